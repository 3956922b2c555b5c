"""The best speeds on a leg at a given price of energy, exactly and in near-linear time.

    minimise    sum over k of  cost(x[k], u[k]) + price energy(x[k], u[k])
    subject to  x[k+1] = decay x[k] + gain (u[k] - load),   least <= x[k] <= most,
                -max_regen - max_brake <= u[k] <= max_traction

with x = v² in m²/s², u the net force in N, and the price in cost per unit of SoC.

The least cost of reaching a node is convex in x there, and its derivative is a rising polyline.
One step maps that polyline to the next, and the way back is read off the stored maps.
"""

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel
from planner.compiled.arrays import matrix
from planner.model.nodes import NODES, Nodes, measure
from plant.units import KM, Floats

# So high that nothing but energy counts, in objective units per unit of SoC.
THRIFT_PRICE = 1e9
_ENDS = types.UniTuple(FLOAT, 4)
_SOLVED, _INFEASIBLE, _NO_ROOM = range(3)


@inner
def _settle(
    row: np.void,
    weight_m: float,
    price: float,
    linear: float,
    xs: Floats,
    ys: Floats,
    count: int,
    out_x: Floats,
    out_y: Floats,
) -> int:
    """Clip a derivative to the node's corridor and add that of the node's own cost.

    Gives the number of points, or 0 if the corridor cannot be reached.
    """
    low, high = max(row["least"], xs[0]), min(row["most"], xs[count - 1])
    if low > high + 1e-7 * (1 + high):
        return 0
    if low >= high:
        out_x[0], out_y[0] = min(max(high, row["least"]), row["most"]), 0.0
        return 1
    bend = weight_m * row["cost_xx"]
    slope = linear + weight_m * (row["cost_x"] + price * row["energy_x"])
    soft, drop = row["soft"], weight_m * (row["cost_slow"] + price * row["energy_slow"])
    slow_bend, n = weight_m * row["cost_slow_slow"], 0
    for i in range(count - 1):
        left, right = max(xs[i], low), min(xs[i + 1], high)
        if left >= right:
            continue
        rate = (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])
        for start, end, below in ((left, min(right, soft), 1.0), (max(left, soft), right, 0.0)):
            if start < end:
                y = ys[i] + rate * (start - xs[i]) + bend * start + slope
                y -= below * (drop + slow_bend * (soft - start))
                rise = (rate + bend + below * slow_bend) * (end - start)
                if n == 0 or y > out_y[n - 1] + 1e-13 * abs(y):
                    out_x[n], out_y[n] = start, y
                    n += 1
                out_x[n], out_y[n] = end, max(y + rise, out_y[n - 1])
                n += 1
    return n


@inner
def _between(xs: Floats, ys: Floats, upcoming: int, count: int, y: float) -> float:
    """The x of a rising polyline at a y that lies before its point `upcoming`."""
    if upcoming == 0 or upcoming == count:
        return float(xs[min(upcoming, count - 1)])
    rise = ys[upcoming] - ys[upcoming - 1]
    share = (y - ys[upcoming - 1]) / rise if rise > 0 else 0.0
    return float(xs[upcoming - 1] + min(max(share, 0.0), 1.0) * (xs[upcoming] - xs[upcoming - 1]))


@inner
def _solve(
    nodes: Nodes, price: float, first_cost: float, last_cost: float, x: Floats, work: Floats
) -> int:
    """`best_speeds`, in the nine rows of `work`."""
    last = len(nodes) - 1
    xs, ys, next_x, next_y, us, ps = work[0], work[1], work[2], work[3], work[4], work[5]
    # The maps of all steps, one after another, and where each of them starts.
    arrived, came_from, offsets, stored = work[6], work[7], work[8], 0

    row = nodes[0]
    next_x[0], next_x[1], next_y[0], next_y[1] = row["least"], row["most"], 0.0, 0.0
    linear = first_cost + price * row["edge_x"]
    count = _settle(row, row["head_m"], price, linear, next_x, next_y, 2, xs, ys)
    for k in range(last):
        row, offsets[k] = nodes[k], stored
        if stored + 2 * count + 20 > len(xs):
            return _NO_ROOM

        # The net force against its marginal cost: friction, regeneration, traction.
        weight, regen = 2 * row["force_weight"], row["max_regen"]
        us[0], us[1], us[2], us[3], us[4] = -regen - row["max_brake"], -regen, -regen, 0.0, 0.0
        us[5], ps[0], ps[1] = row["max_traction"], -weight * row["max_brake"], 0.0
        ps[2] = ps[3] = price * row["regen_energy"]
        ps[4] = price * row["traction_energy"] + row["traction_cost"]
        ps[5] = ps[4] + weight * row["max_traction"]

        # Both parts of the next x share one marginal cost, so the polylines add along x.
        decay, gain = row["decay"], row["gain"]
        per_decay, per_gain, load = 1 / decay, 1 / gain, row["load"]
        i = j = 0
        for at in range(count + 6):
            if j == 6 or (i < count and ys[i] * gain <= ps[j] * decay):
                y = ys[i] * per_decay
                before, force = xs[i], _between(us, ps, j, 6, y * gain)
                i += 1
            else:
                y = ps[j] * per_gain
                before, force = _between(xs, ys, i, count, y * decay), us[j]
                j += 1
            reached = decay * before + gain * (force - load)
            next_x[at], next_y[at] = reached, y
            arrived[stored], came_from[stored] = reached, before
            stored += 1

        ahead = nodes[k + 1]
        weight_m, linear = row["tail_m"] + ahead["head_m"], 0.0
        if k + 1 == last:
            weight_m, linear = row["tail_m"], last_cost + price * ahead["edge_x"]
        count = _settle(ahead, weight_m, price, linear, next_x, next_y, count + 6, xs, ys)
        if count == 0:
            return _INFEASIBLE

    upcoming = 0
    while upcoming < count and ys[upcoming] <= 0:
        upcoming += 1
    x[last] = _between(xs, ys, upcoming, count, 0.0)
    for k in range(last - 1, -1, -1):
        start = int(offsets[k])
        upcoming, count = 0, stored - start
        while upcoming < count and arrived[start + upcoming] <= x[k + 1]:
            upcoming += 1
        x[k] = _between(came_from[start:], arrived[start:], upcoming, count, x[k + 1])
        stored = start
    return _SOLVED


@kernel(types.boolean(NODES, FLOAT, FLOAT, FLOAT, FLOATS))
def best_speeds(nodes: Nodes, price: float, first_cost: float, last_cost: float, x: Floats) -> bool:
    """Fill `x` to minimise cost + price energy + first_cost x[0] + last_cost x[-1], if feasible."""
    outcome, room = _NO_ROOM, 24 * len(nodes) + 64
    while outcome == _NO_ROOM:
        outcome = _solve(nodes, price, first_cost, last_cost, x, matrix(9, room))
        room *= 4
    return outcome == _SOLVED


@inner
def _respond(
    nodes: Nodes, price: float, ends: tuple[float, ...], x: Floats, used: Floats
) -> tuple[float, float]:
    """The cost and energy of the best speeds at a price; infinite where there are no speeds."""
    first_cost, first_energy, last_cost, last_energy = ends
    first, last = first_cost + price * first_energy, last_cost + price * last_energy
    if not best_speeds(nodes, price, first, last, x):
        return np.inf, np.inf
    cost = measure(nodes, x, used) + first_cost * x[0] + last_cost * x[-1]
    bought = first_energy * (x[0] - nodes[0]["most"])
    for k in range(1, len(used)):
        used[k] += bought
    used[-1] += last_energy * (x[-1] - nodes[len(nodes) - 1]["most"])
    return cost, used[-1]


@inner
def _worst_chord(
    points: Floats, count: int, cost_gap: float, energy_gap: float, highest_price: float
) -> tuple[int, float]:
    """The point that ends the chord most in doubt, or 0 if none is; and that chord's slope."""
    tried, cost, energy = points[0], points[1], points[2]
    worst, at, price = 1.0, 0, 0.0
    for i in range(1, count):
        if cost[i - 1] == np.inf or tried[i - 1] > tried[0] + highest_price:
            break
        saved = energy[i - 1] - energy[i]
        slope = (cost[i] - cost[i - 1]) / saved if saved > 1e-12 else tried[i - 1]
        above, below = slope - tried[i - 1], tried[i] - slope
        if above > 0 and below > 0:
            doubt = saved * above * below / (above + below) / (cost_gap + slope * energy_gap)
            if doubt > worst:
                worst, at, price = doubt, i, slope
    return at, price


@kernel(
    types.Tuple((FLOATS, FLOATS, FLOATS, MATRIX, MATRIX))(NODES, FLOATS, _ENDS, FLOAT, FLOAT, FLOAT)
)
def trade_off(
    nodes: Nodes,
    prices: Floats,
    ends: tuple[float, ...],
    cost_per_km: float,
    energy_per_km: float,
    highest_price: float,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Points of a leg's convex curve of cost against energy, by rising price.

    Starting from the rising `prices`, it adds the slope of any chord that may lie more than
    cost_per_km + slope energy_per_km a kilometre above the curve, the worst first, but for chords
    that begin more than `highest_price` above the first price. `ends` are a cost and an energy per
    unit of x, for the first node and the last. Gives prices, costs, energies, and the profiles of x
    and energy.
    """
    km = max((nodes[len(nodes) - 1]["position"] - nodes[0]["position"]) / KM, 5.0)
    cost_gap, energy_gap = km * cost_per_km, km * energy_per_km
    most = len(prices) + 40
    # A point keeps the row in which its profiles were found, until all of them are known.
    points, found = matrix(4, most), matrix(2 * most, len(nodes))
    tried, cost, energy, rows = points[0], points[1], points[2], points[3]
    count = 0
    while count < most:
        if count < len(prices):
            at, price = count, prices[count]
        else:
            at, price = _worst_chord(points, count, cost_gap, energy_gap, highest_price)
            if at == 0:
                break
        for i in range(count, at, -1):
            tried[i], cost[i] = tried[i - 1], cost[i - 1]
            energy[i], rows[i] = energy[i - 1], rows[i - 1]
        tried[at], rows[at] = price, count
        cost[at], energy[at] = _respond(nodes, price, ends, found[count], found[most + count])
        count += 1
    x, used = matrix(count, len(nodes)), matrix(count, len(nodes))
    for i in range(count):
        row = int(rows[i])
        for k in range(len(nodes)):
            x[i, k], used[i, k] = found[row, k], found[most + row, k]
    return tried[:count], cost[:count], energy[:count], x, used


@kernel(_ENDS(NODES))
def kinetic_ends(nodes: Nodes) -> tuple[float, float, float, float]:
    """Ends at which a leg buys and sells its kinetic energy, so that it can be solved alone.

    The trip's own ends have theirs in the model already.
    """
    first, last = nodes[0], nodes[len(nodes) - 1]
    bought = 0.0 if first["edge_x"] else first["kinetic"]
    return 0.0, bought, 0.0, 0.0 if last["edge_x"] else -last["kinetic"]


def thriftiest(nodes: Nodes) -> float:
    """The least SoC that a leg takes, its ends neither giving nor taking kinetic energy."""
    if len(nodes) == 1:
        return 0.0
    energy = trade_off(nodes, np.array([THRIFT_PRICE]), kinetic_ends(nodes), 1.0, 1.0, 0.0)[2]
    return float(energy[0])
