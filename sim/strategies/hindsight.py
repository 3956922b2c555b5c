"""The optimum of the true world: the planner, handed the true car and the true future."""

import math
from dataclasses import replace

import numpy as np

from planner import Offer, Outlook, Plan, Problem
from planner.schedule import NEVER_S
from plant.units import HOUR, KM, MINUTE, PERCENT
from scenarios import Scenario
from scenarios.vehicle.building import real_vehicle
from sim.forecast.road import PROFILE_STEP_M, SOONEST, passing_times_s
from sim.forecast.stations import offer_at_hand
from sim.observation import Observation
from sim.strategies.planner_api import Planner
from sim.strategies.true_future import true_road, true_schedule
from sim.world import World

# With the true car, the reserve has only the planner's own approximations to cover.
RESERVE_SOC = 0.15 * PERCENT
SWITCH_MARGIN_S = 5.0
# Nothing unforeseen happens, so a plan holds until the car has drifted from it by this much.
DRIFT_S = 12.0
DRIFT_SOC = 0.1 * PERCENT
# The future is read this far ahead, and again when the car has come a third of the way.
SIGHT_M = 1200 * KM
# It is read for a car that takes up to this many times the usual time, and some hours more.
SLOWEST = 1.6
SPARE_S = 2 * HOUR


class Hindsight:
    """The best trip that keeps the floor, the arrival SoC and the speed corridor.

    The forward search meets each queue, outage and jam at the time when the car would be there. It
    is optimal up to its bins, which docs/strategies.md states.
    """

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._world, self._route = world, scenario.route
        self._vehicle = real_vehicle(scenario.vehicle, scenario.settings)
        self._usual_s = passing_times_s(scenario.route, None)
        self._spare_s = SPARE_S + sum(each.duration_s for each in scenario.breaks)
        self._read_at = -math.inf, 0.0  # position and time
        self._outlook: Outlook | None = None
        self._offers: dict[str, Offer] = {}

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        drifted = abs(seen.delay_s) > DRIFT_S or abs(seen.soc_error) > DRIFT_SOC
        stale = seen.position_m > self._read_at[0] + SIGHT_M / 3
        stale &= self._read_at[0] + SIGHT_M < self._route.length_m
        as_planned = seen.trigger in ("segment", "charged") and not (drifted or stale)
        if as_planned or (seen.trigger == "queue" and seen.stops and seen.stops[0].wait_s > 0):
            return None
        if stale:
            self._read_future(seen)
        plan = planner.solve(self._problem(seen, planner, seen.plan))
        for _ in range(4):
            if not plan.found or (late_s := self._beyond_sight_s(seen, plan)) <= 0:
                break
            self._spare_s += late_s + SPARE_S
            self._read_future(seen)
            plan = planner.solve(self._problem(seen, planner, plan))
        return plan

    def _problem(self, seen: Observation, planner: Planner, guide: Plan | None) -> Problem:
        from planner.forward.traffic import retimed  # its kernels are slow to load

        told = planner.problem(seen, horizon_m=math.inf, vehicle=self._vehicle)
        options = replace(
            told.options,
            model="physical",
            solver="auto",
            certify=False,
            reserve_soc=min(told.options.reserve_soc, RESERVE_SOC),
            switch_margin_s=SWITCH_MARGIN_S,
            thorough=seen.plan is None or (abs(seen.delay_s) > 3 * MINUTE and not seen.visit),
        )
        problem = replace(
            told,
            route=self._route,
            offers=self._true_offers(seen),
            outlook=self._outlook,
            options=options,
        )
        return retimed(problem, guide)

    def _true_offers(self, seen: Observation) -> tuple[Offer, ...]:
        visit = seen.visit
        offers = [
            self._offers[s.name] for s in seen.ahead if not visit or s.name != visit.station.name
        ]
        if visit:
            site = self._world.site(visit.station.name)
            wait_s = 0.0
            if not visit.plugged:
                wait_s = max(site.wait_s(seen.time_s - visit.waited_s) - visit.waited_s, 0.0)
            if not visit.report.working:
                wait_s = max(
                    wait_s, site.conditions.downtime.next_working_s(seen.time_s) - seen.time_s
                )
            offer = offer_at_hand(visit, wait_s=min(wait_s, NEVER_S))
            if schedule := self._offers[visit.station.name].schedule:
                now_s = np.array([seen.time_s])
                schedule = replace(schedule, arrival_s=now_s, plugged_s=now_s + offer.wait_s)
                rated = replace(offer.station, power_w=visit.station.power_w)
                offer = replace(offer, station=rated, schedule=schedule)
            offers[:0] = [offer] * (wait_s < math.inf)
        return tuple(offers)

    def _read_future(self, seen: Observation) -> None:
        self._read_at = seen.position_m, seen.time_s
        end_m = min(seen.position_m + SIGHT_M, self._route.length_m)
        span_m, span_s = (seen.position_m, end_m), (seen.time_s, self._latest_s(end_m))
        self._outlook = true_road(self._world, self._route, self._vehicle, span_m, span_s)
        for station in (*seen.ahead, *([seen.visit.station] if seen.visit else [])):
            if station.position_m > end_m:
                wait_s = self._world.history.stations[station.name].mean_wait_s
                self._offers[station.name] = Offer(station=station, wait_s=wait_s)
                continue
            soonest_s = seen.time_s + SOONEST * self._driving_s(station.position_m)
            schedule = true_schedule(
                self._world, station, soonest_s, self._latest_s(station.position_m)
            )
            self._offers[station.name] = Offer(station=station, schedule=schedule)

    def _driving_s(self, position_m: float) -> float:
        """The usual time from where the future was last read."""
        at_m = PROFILE_STEP_M * np.arange(len(self._usual_s))
        from_s, to_s = np.interp([self._read_at[0], position_m], at_m, self._usual_s)
        return float(to_s - from_s)

    def _latest_s(self, position_m: float) -> float:
        return self._read_at[1] + SLOWEST * self._driving_s(position_m) + self._spare_s

    def _beyond_sight_s(self, seen: Observation, plan: Plan) -> float:
        """How much later than the future has been read the plan gets anywhere."""
        end_m = min(self._read_at[0] + SIGHT_M, self._route.length_m)
        places_m = [s.station.position_m for s in plan.stops if s.station.position_m < end_m]
        return max(seen.time_s + plan.at(m)[1] - self._latest_s(m) for m in (*places_m, end_m))
