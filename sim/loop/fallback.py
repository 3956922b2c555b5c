"""What the car does when a strategy finds no plan."""

from dataclasses import replace

import numpy as np

from planner import Plan
from plant.units import KMH
from sim.observation import Observation
from sim.planner import Planner

LIMP_SPEED_MPS = 50 * KMH


def fall_back(seen: Observation, planner: Planner) -> Plan:
    """The last good plan while its next stop can be reached and used, or else a simple one.

    The simple plan fills up at the last working station that it reaches above the floor, and slows
    down if there is none.
    """
    problem = planner.problem(seen)
    usable = [offer.station for offer in problem.offers if seen.is_working(offer.station)]
    if seen.plan is not None:
        goal_m = seen.stops[0].station.position_m if seen.stops else problem.route.length_m
        reached = seen.plan.soc_at(np.array([goal_m]))[0] + seen.soc_error > 0
        if reached and (not seen.stops or seen.stops[0].station.name in {s.name for s in usable}):
            return seen.plan
    drained = planner.follow(problem, [])
    if drained.soc.min() < problem.min_soc:
        least_mps = problem.options.least_speed_mps or LIMP_SPEED_MPS
        limping = replace(problem, vehicle=replace(problem.vehicle, top_speed_mps=least_mps))
        stops: list[tuple[str, float]] = []
        positions_m = np.array([station.position_m for station in usable])
        spent = seen.soc - drained.soc_at(positions_m)
        full_at, slow = seen.soc, not usable
        for i, station in enumerate(usable):
            onward = spent[i + 1] if i + 1 < len(usable) else seen.soc - drained.final_soc
            slow |= not stops and full_at - spent[i] < problem.min_soc
            if full_at - onward < problem.min_soc:
                stops.append((station.name, 1.0))
                full_at = 1.0 + spent[i]
                slow |= len(stops) == 1 and full_at - onward < problem.min_soc
        return planner.follow(limping if slow else problem, stops)
    return drained
