"""What kernels need of NumPy, in forms that are quick to compile."""

import numpy as np

from planner.compiled import inner
from plant.units import Floats


@inner
def matrix(rows: int, columns: int) -> Floats:
    """Its values are not set."""
    return np.empty((rows, columns))


@inner
def vector(size: int) -> Floats:
    """Its values are not set."""
    row: Floats = matrix(1, size)[0]
    return row


@inner
def first_columns(table: Floats, count: int) -> Floats:
    """A copy of them."""
    kept = matrix(len(table), count)
    for row in range(len(table)):
        for column in range(count):
            kept[row, column] = table[row, column]
    return kept


@inner
def rank(rising: Floats, x: float, inclusive: bool) -> int:
    """How many of the values are below x or, if `inclusive`, at most x."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < x or (inclusive and rising[middle] == x):
            low = middle + 1
        else:
            high = middle
    return low


@inner
def interpolate(x: float, xs: Floats, ys: Floats) -> float:
    i = min(max(rank(xs, x, False), 1), len(xs) - 1)
    share = min(max((x - xs[i - 1]) / (xs[i] - xs[i - 1]), 0.0), 1.0)
    return float(ys[i - 1] + share * (ys[i] - ys[i - 1]))
