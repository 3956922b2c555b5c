"""One stage of the dynamic program: the cost-to-go backward, and the best choice forward."""

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel
from planner.fast.piecewise import (
    SNAP,
    clipped,
    combine,
    convolved,
    interpolate,
    lower,
    remapped,
    shifted,
    simplified,
    value,
)
from planner.model.stages import Floor, Site
from plant.units import Floats

_FLOOR = types.Tuple((FLOAT, FLOATS, FLOATS))
_SITE = types.Tuple((FLOATS, FLOATS, types.UniTuple(FLOAT, 11)))
PackedFloor = tuple[float, Floats, Floats]
PackedSite = tuple[Floats, Floats, tuple[float, ...]]
# Choices that are closer than this are ties, which go to fewer stops and to charging early.
TIE = 1e-7


def pack_floor(floor: Floor) -> PackedFloor:
    return floor.hard, floor.levels, floor.prices


def pack_site(site: Site) -> PackedSite:
    costs = site.fixed_cost, site.time_cost, site.soc_cost
    risk = site.failure_chance, site.failure_cost, site.wasted_cost, *site.last_resort
    return site.soc, site.time_s, (site.approach, site.onward, site.max_charge_s, *costs, *risk)


@inner
def _penalty(floor: PackedFloor, soc: float) -> float:
    hard, levels, prices = floor
    total = 0.0 if soc >= hard - SNAP else np.inf
    for i in range(len(levels)):
        total += prices[i] * max(levels[i] - soc, 0.0)
    return total


@inner
def _floored(f: Floats, floor: PackedFloor, dip: float) -> Floats:
    hard, levels, _ = floor
    penalty = np.empty((2, len(levels) + 1))
    for i in range(len(levels) + 1):
        soc = levels[i - 1] if i else hard
        penalty[0, i], penalty[1, i] = soc + dip, _penalty(floor, soc)
    return clipped(combine(f, penalty, 1.0, 1.0), 0.0, 1.0)


@kernel(MATRIX(MATRIX, MATRIX, FLOAT))
def before_leg(after: Floats, curve: Floats, tolerance: float) -> Floats:
    return simplified(convolved(after, curve), tolerance)


@kernel(MATRIX(MATRIX, _FLOOR))
def before_passing(onward: Floats, floor: PackedFloor) -> Floats:
    return _floored(onward, floor, 0.0)


@kernel(MATRIX(MATRIX, MATRIX, _FLOOR, _SITE, FLOAT))
def before_site(
    passing: Floats, charged: Floats, floor: PackedFloor, site: PackedSite, tolerance: float
) -> Floats:
    """The better of passing and stopping, given the cost-to-go on driving on after each."""
    soc, time_s, figures = site
    approach, onward, max_s, fixed, time_cost, soc_cost = figures[:6]
    chance, failure, wasted, spare, creeping = figures[6:]
    # Against the time from empty, charging is a move along x at a constant price.
    f = remapped(shifted(charged, onward, 0.0), soc, time_s)
    tilt = soc_cost * np.max((soc[1:] - soc[:-1]) / (time_s[1:] - time_s[:-1]))
    # The tilt keeps the function falling with the price of the energy in it, as `convolved` needs.
    for i in range(f.shape[1]):
        f[1, i] += soc_cost * interpolate(f[0, i], time_s, soc) - tilt * f[0, i]
    span_s = min(max_s, time_s[-1])
    f = convolved(f, np.array([[-span_s, 0.0], [(time_cost + tilt) * span_s, 0.0]]))
    f = remapped(f, time_s, soc)
    for i in range(f.shape[1]):
        f[1, i] += tilt * interpolate(f[0, i], soc, time_s) - soc_cost * f[0, i]
    stop = _floored(shifted(f, approach, fixed), floor, max(approach, 0.0))
    drive_on = _floored(passing, floor, 0.0)
    if chance > 0:
        instead = shifted(drive_on, approach + onward, wasted)
        instead = lower(instead, shifted(instead, -spare, creeping))
        stop = combine(stop, lower(instead, shifted(stop, 0.0, failure)), 1 - chance, chance)
    return simplified(clipped(lower(drive_on, stop), 0.0, 1.0), tolerance)


@kernel(FLOAT(MATRIX, MATRIX, _FLOOR, _SITE, FLOAT))
def best_charge(
    passing: Floats, charged: Floats, floor: PackedFloor, site: PackedSite, at: float
) -> float:
    """The SoC at which to leave the plug, having reached the stage with `at`; -1 to drive past."""
    soc, time_s, figures = site
    approach, onward, max_s, fixed, time_cost, soc_cost = figures[:6]
    chance, failure, wasted, spare, creeping = figures[6:]
    start = min(at - approach, soc[-1])
    start_s = interpolate(start, soc, time_s)
    most = interpolate(start_s + max_s, time_s, soc)
    best, target = np.inf, start
    for end in np.concatenate((np.array([start, most]), soc, charged[0] + onward)):
        if start <= end <= most + SNAP:
            charging = time_cost * (interpolate(end, soc, time_s) - start_s)
            cost = charging + soc_cost * (end - start) + value(charged, end - onward)
            if cost < best - TIE or (cost < best + TIE and end > target):
                best, target = min(cost, best), end
    stop = best + fixed + _penalty(floor, at - max(approach, 0.0))
    if chance > 0:
        left = at - approach - onward
        more = min(left + spare, 1.0)
        instead = wasted + min(
            value(passing, left) + _penalty(floor, left),
            value(passing, more) + _penalty(floor, more) + creeping,
        )
        stop = (1 - chance) * stop + chance * min(instead, stop + failure)
    return target if stop < value(passing, at) + _penalty(floor, at) - TIE else -1.0


@kernel(FLOAT(MATRIX, MATRIX, FLOAT))
def best_energy(after: Floats, curve: Floats, at: float) -> float:
    """The SoC to spend on a leg that begins with `at`."""
    least, most = curve[0, 0], curve[0, -1]
    best, spent = np.inf, least
    for energy in np.concatenate((curve[0, ::-1], at - after[0])):
        if least <= energy <= most:
            cost = value(curve, energy) + value(after, at - energy)
            if cost < best - TIE:
                best, spent = cost, energy
    return float(spent)
