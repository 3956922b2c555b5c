"""Piecewise-linear functions of SoC, as the rows x and y of an array.

x never falls, and a repeated x is a jump, at which the later value holds. A function is infinite
before its first point and level after its last. One with no points is infinite everywhere.
"""

import numpy as np

from planner.compiled import FLOAT, MATRIX, inner, kernel
from planner.compiled.arrays import first_columns, interpolate, matrix, rank
from plant.units import Floats

# A SoC that misses a jump by less than this has made it.
SNAP = 1e-9


@inner
def _on(f: Floats, upcoming: int, x: float) -> float:
    """The value at an x that lies before the point `upcoming`, or at it."""
    if upcoming == 0:
        return np.inf
    if upcoming == f.shape[1]:
        return float(f[1, upcoming - 1])
    x0, y0 = f[0, upcoming - 1], f[1, upcoming - 1]
    return float(y0 + (f[1, upcoming] - y0) * max(x - x0, 0.0) / (f[0, upcoming] - x0))


@kernel(FLOAT(MATRIX, FLOAT))
def value(f: Floats, x: float) -> float:
    return _on(f, rank(f[0], x + SNAP, True), x)


@inner
def combine(f: Floats, g: Floats, f_weight: float, g_weight: float) -> Floats:
    """The weighted sum of two functions or, with weights of 0, the lower of them."""
    n, m, lower = f.shape[1], g.shape[1], f_weight == 0 and g_weight == 0
    out = matrix(2, 3 * (n + m))
    i = j = count = 0
    last_x, last_f, last_g = 0.0, np.inf, np.inf
    while i < n or j < m:
        x = min(f[0, i] if i < n else np.inf, g[0, j] if j < m else np.inf)
        f_before = f_after = _on(f, i, x)
        g_before = g_after = _on(g, j, x)
        f_bends = g_bends = False
        # Not `<=`: compiled code cannot be interrupted, so even a NaN has to move the loop on.
        while i < n and not f[0, i] > x:
            f_after, f_bends, i = f[1, i], True, i + 1
        while j < m and not g[0, j] > x:
            g_after, g_bends, j = g[1, j], True, j + 1
        if lower:
            was, now = last_f - last_g, f_before - g_before
            if abs(was) < np.inf and was * now < 0:
                share = was / (was - now)
                out[0, count] = min(last_x + share * (x - last_x), x)
                out[1, count] = last_f + share * (f_before - last_f)
                count += 1
            last_x, last_f, last_g = x, f_after, g_after
            before, after = min(f_before, g_before), min(f_after, g_after)
            if (not f_bends and max(f_before - g_before, f_after - g_after) < 0) or (
                not g_bends and max(g_before - f_before, g_after - f_after) < 0
            ):
                continue
        else:
            before = f_weight * f_before + g_weight * g_before
            after = f_weight * f_after + g_weight * g_after
        if before < np.inf and abs(before - after) > 1e-11 * (1 + abs(after)):
            out[0, count], out[1, count] = x, before
            count += 1
        if after < np.inf:
            out[0, count], out[1, count] = x, after
            count += 1
    return first_columns(out, count)


@inner
def lower(f: Floats, g: Floats) -> Floats:
    return combine(f, g, 0.0, 0.0)


@inner
def shifted(f: Floats, dx: float, dy: float) -> Floats:
    out = matrix(2, f.shape[1])
    for i in range(f.shape[1]):
        out[0, i], out[1, i] = f[0, i] + dx, f[1, i] + dy
    return out


@inner
def clipped(f: Floats, low: float, high: float) -> Floats:
    """Infinite below `low`, and level from `high` on."""
    if f.shape[1] == 0 or f[0, 0] > high + SNAP or low > high:
        return matrix(2, 0)
    out = matrix(2, f.shape[1] + 2)
    out[0, 0] = min(max(low, f[0, 0]), high)
    out[1, 0], count = value(f, out[0, 0]), 1
    for i in range(f.shape[1]):
        if out[0, 0] + SNAP < f[0, i] <= high + SNAP:
            out[0, count], out[1, count] = min(f[0, i], high), f[1, i]
            count += 1
    if out[0, count - 1] < high:
        out[0, count], out[1, count] = high, value(f, high)
        count += 1
    return first_columns(out, count)


@inner
def convolved(f: Floats, curve: Floats) -> Floats:
    """g(x) = min over e of curve(e) + f(x - e), for a falling f and a convex, falling curve.

    Two convex functions convolve by sorting their slopes, so f is taken a convex run at a time.
    """
    n, m = f.shape[1], curve.shape[1]
    result = matrix(2, 0)
    first = 0
    while first < n and m:
        last, slope = first, -np.inf
        while last + 1 < n and f[0, last + 1] > f[0, last]:
            onward = (f[1, last + 1] - f[1, last]) / (f[0, last + 1] - f[0, last])
            if onward < slope - 1e-9 * abs(slope):
                break
            last, slope = last + 1, onward
        jumps = last + 1 == n or f[0, last + 1] <= f[0, last]
        run = matrix(2, last - first + m)
        i, j = first, 0
        for count in range(run.shape[1]):
            run[0, count], run[1, count] = f[0, i] + curve[0, j], f[1, i] + curve[1, j]
            if j + 1 == m or (
                i < last
                and (f[1, i + 1] - f[1, i]) * (curve[0, j + 1] - curve[0, j])
                <= (curve[1, j + 1] - curve[1, j]) * (f[0, i + 1] - f[0, i])
            ):
                i += 1
            else:
                j += 1
        result = lower(result, run) if result.shape[1] else run
        first = last + 1 if jumps else last
    return result


@inner
def simplified(f: Floats, tolerance: float) -> Floats:
    """Without the points whose loss moves the function by less than the tolerance."""
    n = f.shape[1]
    if n < 3:
        return f
    out = matrix(2, n)
    out[0, 0], out[1, 0] = f[0, 0], f[1, 0]
    anchor, count, least, most = 0, 1, -np.inf, np.inf
    for i in range(1, n - 1):
        run, reach = f[0, i] - f[0, anchor], f[0, i + 1] - f[0, anchor]
        rise = f[1, i] - f[1, anchor]
        if run > 0:
            least, most = max(least, (rise - tolerance) / run), min(most, (rise + tolerance) / run)
        if (run > 0 or abs(rise) <= tolerance) and (
            reach > 0 and least <= (f[1, i + 1] - f[1, anchor]) / reach <= most
        ):
            continue
        out[0, count], out[1, count] = f[0, i], f[1, i]
        anchor, count, least, most = i, count + 1, -np.inf, np.inf
    out[0, count], out[1, count] = f[0, n - 1], f[1, n - 1]
    return first_columns(out, count + 1)


@inner
def remapped(f: Floats, old: Floats, new: Floats) -> Floats:
    """The function against a new x, which is linear in the old between the given knots."""
    knots = matrix(2, len(old))
    for i in range(len(old)):
        knots[0, i], knots[1, i] = old[i], 0.0
    out = combine(clipped(f, old[0], old[-1]), knots, 1.0, 1.0)
    for i in range(out.shape[1]):
        out[0, i] = interpolate(out[0, i], old, new)
        if i:
            out[0, i] = max(out[0, i], out[0, i - 1])
    return out
