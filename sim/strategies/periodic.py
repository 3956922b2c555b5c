"""The strategies that replan whenever they are asked."""

import math

from planner import Plan
from sim.observation import Observation
from sim.planner import Planner


class Mpc:
    """Replan at each segment and station, over the shortened horizon."""

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        return planner.solve(seen)


class Shrinking:
    """Replan at each segment and station, over the whole of the remaining route."""

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        return planner.solve(planner.problem(seen, horizon_m=math.inf))
