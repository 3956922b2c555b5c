"""The wait to expect at a station some time after its cars were counted."""

from functools import lru_cache

import numpy as np

from plant.units import Floats

LONGEST_QUEUE = 24
# The table's step and length in mean stays. By its end the count has been forgotten.
STEP_STAYS = 0.1
STEPS = 200


def wait_behind_s(cars_ahead: int, *, plugs: int, stay_s: float, stay_cv: float) -> float:
    """The mean wait at a full station, behind this many cars that wait."""
    return (_first_turn(plugs, stay_cv) + cars_ahead) * stay_s / plugs


def _first_turn(plugs: int, stay_cv: float) -> float:
    """The time until the first plug is free, against the mean time between two departures.

    It is exact for one plug, for stays that are all alike, and for exponential stays.
    """
    return 1 + (stay_cv**2 - 1) / (plugs + 1)


def expected_wait_s(
    cars: int, later_s: float, *, plugs: int, utilisation: float, stay_s: float, stay_cv: float
) -> float:
    """The mean wait of a car that arrives `later_s` after `cars` were charging or waiting."""
    table = _tables(plugs, round(utilisation, 2), round(stay_cv, 2))[0]
    step = _step(later_s / stay_s, stay_cv)
    most = table.shape[1] - 1
    beyond_s = max((cars - most) * stay_s / plugs - later_s, 0.0)
    return float(table[step, min(cars, most)] * stay_s + beyond_s)


def queue_chances(
    cars: int, later_s: float, *, plugs: int, utilisation: float, stay_s: float, stay_cv: float
) -> tuple[float, float]:
    """The chances that such a car finds every plug taken, and that it finds others waiting too."""
    tables = _tables(plugs, round(utilisation, 2), round(stay_cv, 2))
    step = _step(later_s / stay_s, stay_cv)
    full, queued = tables[1:, step, min(cars, tables.shape[2] - 1)].tolist()
    return full, queued


def _step(stays: float, stay_cv: float) -> int:
    """The more alike the stays are, the sooner a count is forgotten."""
    return round(min(max(stays, 0.0) * 2 / (1 + stay_cv**2) / STEP_STAYS, STEPS))


@lru_cache(maxsize=256)
def _tables(plugs: int, utilisation: float, stay_cv: float) -> Floats:
    """Kolmogorov's backward equation of the M/M/c queue: a row per step, a column per count.

    The tables hold the wait in stays, and the two chances of `queue_chances`.
    A car that comes at once waits for the real stays of those ahead. Queues that build up later
    are shorter than with exponential stays, by the Allen-Cunneen factor.
    """
    cars = np.arange(plugs + LONGEST_QUEUE + 1)
    arrivals = np.full(len(cars) - 1, utilisation * plugs)
    rates = np.diag(arrivals, 1) + np.diag(np.minimum(cars[1:], plugs).astype(float), -1)
    rates -= np.diag(rates.sum(axis=1))
    step = np.linalg.matrix_power(np.eye(len(cars)) + rates * STEP_STAYS / 4096, 4096)
    factor = (1 + stay_cv**2) / 2
    ahead = cars - plugs
    now = np.where(ahead >= 0, (_first_turn(plugs, stay_cv) + ahead) / plugs, 0.0)
    settled = np.where(ahead >= 0, factor * (1 + ahead) / plugs, 0.0)
    # A column for each quantity, carried forward together.
    state, rows = np.column_stack([now, settled, ahead >= 0, ahead >= 1]), []
    for _ in range(STEPS + 1):
        rows.append(state)
        state = step @ state
    now, settled, full, queued = np.transpose(rows, (2, 0, 1))
    fresh = np.exp(-STEP_STAYS * np.arange(STEPS + 1))[:, None]
    return np.array([fresh * now + (1 - fresh) * settled, full, queued])
