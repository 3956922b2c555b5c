"""The planner as a strategy meets it: an observation in, a plan out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner import Plan, Problem
from planner.copies import replace
from planner.model.state_limits import refusal
from plant import Vehicle
from plant.units import MINUTE, Floats
from scenarios import InputError
from sim.forecast.road import PROFILE_STEP_M, RoadForecast, on_the_day, passing_times_s
from sim.forecast.stations import Risk, StationForecast
from sim.interrupts import reraise_interrupt
from sim.observation import Observation
from sim.world import History

# The rush hour is placed again once the plan's times have moved by this much on average.
RETIME_S = 6 * MINUTE


@dataclass(frozen=True)
class Call:
    """What the planner was last asked, for the log."""

    problem: Problem
    because: str


class Planner:
    """Knows the nominal car, the map and the statistics of the past, and nothing of the truth."""

    def __init__(self, undisturbed: Problem, history: History, *, horizon_m: float) -> None:
        from planner.replanner import Replanner

        general = undisturbed.options.solver != "auto"
        if general and (reason := refusal(undisturbed, "miqp")):
            raise InputError(f"planner.solver: {reason}")
        self.history = history
        self.stations = {offer.station.name: offer.station for offer in undisturbed.offers}
        self.last_call: Call | None = None
        self._base, self._horizon_m = undisturbed, horizon_m
        self._route, self._passing_s = undisturbed.route, np.empty(0)
        self._forecast = StationForecast(undisturbed.route, list(self.stations.values()), history)
        self._road = RoadForecast(history, undisturbed.headwind_mps)
        self._replanner = Replanner(list(self.stations.values()))

    def problem(
        self,
        seen: Observation,
        *,
        horizon_m: float | None = None,
        vehicle: Vehicle | None = None,
        risk: Risk | None = None,
    ) -> Problem:
        """The problem that `solve` would solve, to change with `dataclasses.replace` if wanted.

        `horizon_m` replaces the scenario's horizon; `math.inf` plans to the destination. `vehicle`
        replaces the nominal car. With `risk`, the offers say how each station may turn out.
        """
        horizon_m = self._horizon_m if horizon_m is None else horizon_m
        if self.history.traffic.daily_profile:
            self._place_rush_hour(seen)
        return self._problem(seen, horizon_m, vehicle, risk)

    def solve(self, seen: Observation | Problem, *, because: str = "") -> Plan:
        """The best plan, or one whose status says why there is none.

        `because` is logged as the replan's trigger.
        """
        problem = self._note(seen, because)
        try:
            return self._replanner.solve(problem)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            reraise_interrupt(error)
            return Plan(status="failed", reason=f"The solver failed: {error}.")

    def follow(
        self,
        seen: Observation | Problem,
        stops: Sequence[tuple[str, float]],
        speed_mps: float | Callable[[Floats], Floats | float] | None = None,
    ) -> Plan:
        """A plan without optimising: keep to the traffic, and charge at each name to its SoC.

        `speed_mps` is the most to drive at: a number, or a function of an array of positions in m.
        """
        return self._replanner.follow(self._note(seen, ""), stops, speed_mps)

    def _problem(
        self, seen: Observation, horizon_m: float, vehicle: Vehicle | None, risk: Risk | None
    ) -> Problem:
        base, options = self._base, self._base.options
        limit, here = options.max_stops, seen.visit.station if seen.visit else None
        problem = replace(
            base,
            route=self._route,
            vehicle=vehicle or base.vehicle,
            battery_temp_c=seen.battery_temp_c,
            offers=self._forecast.offers(seen, risk),
            time_s=seen.time_s,
            start_m=seen.position_m,
            start_speed_mps=seen.speed_mps,
            start_soc=seen.soc,
            rejoin_m=here.detour_m if here else 0.0,
            rejoin_mps=here.detour_speed_mps if here else base.rejoin_mps,
            outlook=self._road.outlook(seen, self._route, horizon_m),
            breaks=seen.breaks,
            committed_m=_committed_m(seen, base),
            keep=frozenset(stop.station.name for stop in seen.stops[seen.trigger == "charged" :]),
            options=replace(
                options,
                horizon_m=None if horizon_m == math.inf else horizon_m,
                max_stops=None if limit is None else max(limit - seen.stops_made, 0),
            ),
        )
        if problem.outlook is None or problem.outlook.timetable is None:
            return problem
        from planner.forward.traffic import retimed  # its kernels are slow to load

        return retimed(problem, seen.plan)

    def _place_rush_hour(self, seen: Observation) -> None:
        """Give each place the usual traffic of the hour at which the plan passes it."""
        if not len(self._passing_s):
            self._retime(passing_times_s(self._base.route, None), 0.0)
            # Before the first plan there are no times to go by, so it plans for them.
            for _ in range(3):
                problem = self._problem(seen, math.inf, None, None)
                options = replace(problem.options, solver="auto", certify=False)
                plan = self._replanner.solve(replace(problem, options=options))
                if not plan.found or not self._retime(
                    passing_times_s(self._route, plan, seen.time_s), 0.0
                ):
                    break
        elif seen.plan and not seen.visit and seen.plan.position_m[-1] >= self._route.length_m:
            start_s = seen.time_s - seen.plan.at(seen.position_m)[1]
            self._retime(passing_times_s(self._route, seen.plan, start_s), seen.position_m)

    def _retime(self, passing_s: Floats, from_m: float) -> bool:
        ahead = slice(math.ceil(from_m / PROFILE_STEP_M), None)
        if len(self._passing_s):
            moved_s = np.abs(passing_s[ahead] - self._passing_s[ahead])
            if moved_s.mean() < (RETIME_S if from_m else RETIME_S / 6):
                return False
        self._passing_s = passing_s
        self._route = on_the_day(self._base.route, self.history.traffic, passing_s)
        return True

    def _note(self, seen: Observation | Problem, because: str) -> Problem:
        problem = seen if isinstance(seen, Problem) else self.problem(seen)
        self.last_call = Call(problem, because)
        return problem


def _committed_m(seen: Observation, base: Problem) -> float:
    """The end of the leg that the car is on. At the start or at a station it is on none."""
    if seen.plan is None or seen.visit is not None:
        return -1.0
    return seen.stops[0].station.position_m if seen.stops else base.route.length_m
