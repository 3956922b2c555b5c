"""The paper's way: one plan, made at departure."""

import math
from dataclasses import replace

from planner import Plan
from sim.observation import Observation
from sim.planner import Planner


class OpenLoop:
    """Keep the first plan's speeds, stops and departure SoCs. At a dead station, try the next."""

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        if seen.plan is None:
            return planner.solve(planner.problem(seen, horizon_m=math.inf))
        if seen.visit is None or seen.visit.report.working:
            return None
        dead, *later = seen.stops
        others = [station for station in seen.ahead if station.name != dead.station.name]
        if not others or any(stop.station.name == others[0].name for stop in later):
            return replace(seen.plan, stops=tuple(later))
        # Leave the next station with the SoC that the plan would have had on passing it.
        there_m = max(others[0].position_m, dead.station.position_m + 1)
        planned = seen.plan.at(there_m)[0]
        instead = replace(dead, station=others[0], departure_soc=min(planned, 1.0))
        return replace(seen.plan, stops=(instead, *later))
