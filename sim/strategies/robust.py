"""Replanning that learns the car and allows for what the feeds cannot know."""

import math

from planner import Plan, Problem
from planner.copies import replace
from planner.problem import DRAG_FACTOR
from plant import Vehicle
from plant.units import KM, MINUTE, PERCENT
from scenarios.schema.strategies import RobustTable
from sim.forecast.stations import Risk
from sim.observation import Observation
from sim.strategies.kalman_filter import ConsumptionFilter
from sim.strategies.planner_api import Planner

# Estimates move in steps, so that the planner can reuse its work and the plan does not jitter.
FACTOR_STEP = 0.02
RESERVE_STEP = 0.5 * PERCENT
# The consumption is foreseen for the leg that matters, and for at least this far.
LEAST_AHEAD_M = 150 * KM
# The doubt about the consumption that counts for a leg that is not yet being charged for.
LEARNT_SIGMA = 0.02
USUAL_LEG = 50 * PERCENT
JUST_PAST_M = 1e-3


class Robust:
    """Plan with the consumption measured so far, and a reserve as large as the doubt that is left.

    The cost-to-go weighs each way in which a stop may turn out: free, with a queue, or dead. In
    each the car takes the better of waiting and driving on. That is what keeps a second station in
    reach, wherever carrying the charge for it costs less than the risk.
    """

    def __init__(self, options: RobustTable) -> None:
        self._options = options
        self._risk = Risk(least_chance=options.failure_chance, stuck_s=options.stuck_min * MINUTE)
        self._filter: ConsumptionFilter | None = None
        self._before: Observation | None = None
        self._factor, self._reserve_soc = 1.0, 0.0

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        problem = planner.problem(seen, risk=self._risk)
        learnt = self._learn(seen, problem.vehicle)
        factor, sigma = self._foresee(seen, problem, learnt)
        if abs(factor - self._factor) > FACTOR_STEP * (0.5 if seen.visit else 1):
            self._factor = round(factor, 2)
        problem = replace(
            problem,
            start_soc=min(max(learnt.soc, 0.0), 1.0),
            consumption_factor=self._factor,
            options=replace(
                problem.options,
                reserve_soc=self._reserve(seen, problem, sigma, learnt),
                reserve_is_doubt=True,
            ),
        )
        return planner.solve(problem)

    def _learn(self, seen: Observation, car: Vehicle) -> ConsumptionFilter:
        before, self._before, plan = self._before, seen, seen.plan
        if self._filter is None or before is None or plan is None:
            self._filter = ConsumptionFilter(
                seen.soc, sigma=self._options.consumption_sigma_pct * PERCENT
            )
        elif seen.trigger == "charged" and seen.stops:
            # A charge ends at its target, however noisy a single reading of the gauge is.
            self._filter.restart(max(seen.stops[0].departure_soc, self._filter.soc), exact=True)
        elif seen.visit and before.visit and seen.visit.charged_s > before.visit.charged_s:
            self._filter.restart(seen.soc)
        elif (length_m := seen.position_m - before.position_m) <= JUST_PAST_M:
            standing = car.auxiliary_w * (seen.time_s - before.time_s) / car.capacity_j
            self._filter.update(
                seen.soc, model_drop=standing, drag_drop=0, length_m=0, doubt=standing
            )
        else:
            soc_then, then_s = plan.at(before.position_m + JUST_PAST_M)
            soc_now, now_s = plan.at(seen.position_m)
            taken_s, planned_s = max(seen.time_s - before.time_s, 1.0), max(now_s - then_s, 1.0)
            if seen.visit and seen.stops and seen.stops[0].station.name == seen.visit.station.name:
                soc_now, taken_s = seen.stops[0].arrival_soc, planned_s
            drag, planned = (_drag_soc(car, length_m, time_s) for time_s in (taken_s, planned_s))
            # Traffic other than planned changes the drag and the time for which the loads run.
            slower = drag - planned, car.auxiliary_w * (taken_s - planned_s) / car.capacity_j
            self._filter.update(
                seen.soc,
                model_drop=(soc_then - soc_now) / self._factor + sum(slower),
                drag_drop=drag,
                length_m=length_m,
                doubt=sum(map(abs, slower)) + 0.1 * PERCENT * bool(seen.visit or before.visit),
            )
        return self._filter

    def _foresee(
        self, seen: Observation, problem: Problem, learnt: ConsumptionFilter
    ) -> tuple[float, float]:
        """The factor on the consumption up to the next stop, and its standard deviation."""
        plan, here_m = seen.plan, seen.position_m
        if plan is None:
            return learnt.factor(drag_share=0.5, ahead_m=LEAST_AHEAD_M)
        stops_m = [s.station.position_m for s in seen.stops if s.station.position_m > here_m]
        end_m = plan.position_m.item(-1)
        end_m = min(max([*stops_m, end_m][0], here_m + LEAST_AHEAD_M), end_m)
        first, last = plan.position_m.searchsorted([here_m, end_m])
        if last <= first:
            return self._factor, 0.0
        used = float((plan.onward_soc[first:last] - plan.soc[first + 1 : last + 1]).sum())
        driving_s = float((plan.time_s[first + 1 : last + 1] - plan.onward_s[first:last]).sum())
        length_m = plan.position_m.item(last) - plan.position_m.item(first)
        drag = _drag_soc(problem.vehicle, length_m, max(driving_s, 1.0))
        share = drag / max(used / self._factor, drag, 1e-9)
        return learnt.factor(drag_share=share, ahead_m=max(length_m, 1.0))

    def _reserve(
        self, seen: Observation, problem: Problem, sigma: float, learnt: ConsumptionFilter
    ) -> float:
        """So many standard deviations of the SoC at the end of the leg that is next charged for.

        On the road the car still learns before it charges, and can change its stop.
        """
        # On the last leg, the arrival SoC is a margin above the floor already.
        exposed = seen.visit and (len(seen.stops) > 1 or problem.arrival_soc <= problem.min_soc)
        leg, sigma = USUAL_LEG, sigma if exposed else min(sigma, LEARNT_SIGMA)
        if seen.plan is not None and seen.stops:
            ends = [*(stop.arrival_soc for stop in seen.stops[1:2]), seen.plan.final_soc]
            leg = max(seen.stops[0].departure_soc - ends[0], 0.0)
        wanted = self._options.reserve_sigmas * math.hypot(sigma * leg, learnt.soc_sigma)
        if not self._reserve_soc - 2 * RESERVE_STEP < wanted <= self._reserve_soc + RESERVE_STEP:
            self._reserve_soc = math.ceil(wanted / RESERVE_STEP) * RESERVE_STEP
        return self._reserve_soc


def _drag_soc(car: Vehicle, length_m: float, time_s: float) -> float:
    return DRAG_FACTOR * car.drag_n_per_mps2 * (length_m / time_s) ** 2 * length_m / car.capacity_j
