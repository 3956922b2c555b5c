"""One stage of the dynamic program: the cost-to-go backward, and the best choice forward.

With z the SoC on reaching a stage and V' the cost-to-go of the next stage,

    W(z) = min over e of  C(e) + V'(z - e)                            driving the leg
    P(z) = floor(z) + W(z)                                            passing
    S(z) = floor(z - a) + f + min over d of  c_t max(T(d) - T(z - a) - t_0, 0) + c_z (d - z + a)
                                             + W(d - o)               stopping
    Q(z) = sum over k of  p_k min(S(z) + f_k, f_w + P(z - a - o))     turning off to see
    V(z) = min(P(z), Q(z))

C is the leg's cost against the SoC e that it uses, T the time to charge from empty, and d the SoC
on leaving the plug. With the chance p_k, the station turns out to cost f_k more. The other symbols
are those of `StopTerms`.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel, named_floats
from planner.compiled.arrays import interpolate, matrix
from planner.dp.piecewise import (
    SNAP,
    clipped,
    combine,
    convolved,
    lower,
    remapped,
    shifted,
    simplified,
    value,
)
from planner.model.stages import Floor, Site
from plant.units import Floats


class StopTerms(NamedTuple):
    """The scalars of a `Site`. SoC is a fraction, and costs are in the objective's units."""

    approach: float  # a: SoC used to reach the plug
    onward: float  # o: SoC used to get back to the road
    max_charge_s: float
    fixed_cost: float  # f
    time_cost: float  # c_t: per second of charging
    soc_cost: float  # c_z: per unit of SoC charged
    free_s: float  # t_0
    most_soc: float  # the highest d
    wasted_cost: float  # f_w


_terms_of = attrgetter(*StopTerms._fields)
_FLOOR = types.Tuple((FLOAT, FLOATS, FLOATS))
_SITE = types.Tuple((FLOATS, FLOATS, named_floats(StopTerms)))
PackedFloor = tuple[float, Floats, Floats]
PackedSite = tuple[Floats, Floats, StopTerms]
# Choices that are closer than this are ties, which go to fewer stops and to charging early.
TIE = 1e-7


def pack_floor(floor: Floor) -> PackedFloor:
    return floor.hard, floor.levels, floor.prices


def pack_site(site: Site) -> PackedSite:
    return site.soc, site.time_s, StopTerms._make(map(float, _terms_of(site)))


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
    penalty = matrix(2, len(levels) + 1)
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


@kernel(MATRIX(MATRIX, _FLOOR, _SITE))
def before_stopping(charged: Floats, floor: PackedFloor, site: PackedSite) -> Floats:
    """S, given the cost-to-go on driving on after the stop."""
    soc, time_s, terms = site
    # Against the time from empty, charging is a move along x at a constant price.
    f = shifted(charged, terms.onward, 0.0)
    f = remapped(clipped(f, 0.0, terms.most_soc) if terms.most_soc < np.inf else f, soc, time_s)
    tilt = 0.0
    for i in range(len(soc) - 1):
        tilt = max(tilt, terms.soc_cost * (soc[i + 1] - soc[i]) / (time_s[i + 1] - time_s[i]))
    # The tilt keeps the function falling with the price of the energy in it, as `convolved` needs.
    for i in range(f.shape[1]):
        f[1, i] += terms.soc_cost * interpolate(f[0, i], time_s, soc) - tilt * f[0, i]
    span_s = min(terms.max_charge_s, time_s[-1])
    free_s = min(terms.free_s, span_s)
    charging = matrix(2, 3 if 0 < free_s < span_s else 2)
    charging[0, -1] = charging[1, -1] = 0.0
    charging[0, -2], charging[1, -2] = -free_s, tilt * free_s
    charging[0, 0], charging[1, 0] = -span_s, terms.time_cost * (span_s - free_s) + tilt * span_s
    f = remapped(convolved(f, charging), time_s, soc)
    for i in range(f.shape[1]):
        f[1, i] += tilt * interpolate(f[0, i], soc, time_s) - terms.soc_cost * f[0, i]
    return _floored(shifted(f, terms.approach, terms.fixed_cost), floor, max(terms.approach, 0.0))


@kernel(MATRIX(MATRIX, MATRIX, MATRIX, MATRIX, _SITE))
def before_turning_off(
    stopping: Floats, passing: Floats, last_resort: Floats, outcomes: Floats, site: PackedSite
) -> Floats:
    """Q. After the last of the outcomes, a failure, the car may also take the last resort."""
    terms = site[2]
    total = matrix(2, 1)
    total[0, 0] = total[1, 0] = 0.0
    instead = shifted(passing, terms.approach + terms.onward, terms.wasted_cost)
    for k in range(len(outcomes)):
        if outcomes[k, 0] > 0:
            if k == len(outcomes) - 1:
                escape = shifted(last_resort, terms.approach + terms.onward, terms.wasted_cost)
                instead = lower(instead, escape)
            chosen = lower(instead, shifted(stopping, 0.0, outcomes[k, 1]))
            total = combine(total, chosen, 1.0, outcomes[k, 0])
    return total


@kernel(MATRIX(MATRIX, MATRIX, FLOAT))
def better_of(first: Floats, second: Floats, tolerance: float) -> Floats:
    return simplified(clipped(lower(first, second), 0.0, 1.0), tolerance)


@kernel(FLOAT(MATRIX, _SITE, FLOAT))
def best_charge(charged: Floats, site: PackedSite, at: float) -> float:
    """The SoC at which to leave the plug, having reached the stage with `at`."""
    soc, time_s, terms = site
    start = min(at - terms.approach, soc[-1])
    start_s = interpolate(start, soc, time_s)
    most = min(interpolate(start_s + terms.max_charge_s, time_s, soc), terms.most_soc)
    free = interpolate(start_s + terms.free_s, time_s, soc)
    best, target = np.inf, start
    for i in range(-3, len(soc) + charged.shape[1]):
        if i < 0:
            end = start if i == -3 else most if i == -2 else free
        else:
            end = soc[i] if i < len(soc) else charged[0, i - len(soc)] + terms.onward
        if start <= end <= most + SNAP:
            paid_s = max(interpolate(end, soc, time_s) - start_s - terms.free_s, 0.0)
            cost = terms.time_cost * paid_s + terms.soc_cost * (end - start)
            cost += value(charged, end - terms.onward)
            if cost < best - TIE or (cost < best + TIE and end > target):
                best, target = min(cost, best), end
    return float(target)


@kernel(FLOAT(MATRIX, MATRIX, FLOAT))
def best_energy(after: Floats, curve: Floats, at: float) -> float:
    """The SoC to spend on a leg that begins with `at`."""
    least, most = curve[0, 0], curve[0, -1]
    best, spent = np.inf, least
    for i in range(-curve.shape[1], after.shape[1]):
        energy = curve[0, -1 - i - curve.shape[1]] if i < 0 else at - after[0, i]
        if least <= energy <= most:
            cost = value(curve, energy) + value(after, at - energy)
            if cost < best - TIE:
                best, spent = cost, energy
    return float(spent)
