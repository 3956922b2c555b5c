"""The same optimiser, handed the true car and the true future."""

import math
from dataclasses import replace

import numpy as np

from planner import Offer, Outlook, Plan, Problem
from plant import Station
from plant.road import DETOUR_SPEED_MPS
from plant.units import HOUR, KM, MINUTE, PERCENT, Floats
from scenarios import Scenario
from scenarios.vehicles import real_vehicle
from sim.forecast.stations import offer_at_hand
from sim.observation import Observation
from sim.planner import Planner
from sim.world import World

# With the true car, the reserve has only the planner's own approximations to cover.
RESERVE_SOC = 0.5 * PERCENT
# Farther than this, times of arrival are too loose for the future to be of use.
SIGHT_M = 700 * KM
ROAD_SLOT_S = 5 * MINUTE
LONGEST_CLOSURE_S = 6 * HOUR
ROUNDS = 4
SETTLED_S = 20.0
# A stop must last about this long to be worth making; a failure within it counts as a wait.
SHORT_STAY_S = 15 * MINUTE


class Hindsight:
    """A reference, and no proved bound.

    Queues and jams depend on when the car comes, and that depends on the plan. The optimiser takes
    them as fixed, so this solves, looks up what that plan would really meet, and solves again. It
    keeps the plan that is really the best of those tried, which need not be the best of all.
    """

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._world, self._route = world, scenario.route
        self._vehicle = real_vehicle(scenario.vehicle, scenario.settings)
        self._outlook: Outlook | None = None
        self._slip_s = 0.0
        self._offers: dict[str, Offer] = {}

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        problem = planner.problem(seen, horizon_m=math.inf, vehicle=self._vehicle)
        reserve = min(problem.options.reserve_soc, RESERVE_SOC)
        problem = replace(problem, options=replace(problem.options, reserve_soc=reserve))
        guide = seen.plan or planner.solve(problem)
        if not guide.found:
            guide = planner.follow(problem, [])
        self._slip_s += seen.delay_s
        if self._outlook is None or abs(self._slip_s) > MINUTE or seen.trigger == "charged":
            self._outlook, self._slip_s = self._true_road(seen, guide), 0.0
        problem = replace(problem, outlook=self._outlook)
        arrivals_s = self._arrivals(seen, guide, problem)

        tried: list[tuple[float, Problem, Plan]] = []
        for _ in range(ROUNDS):
            problem = replace(problem, offers=self._true_offers(seen, problem, arrivals_s))
            plan = planner.solve(problem)
            if not plan.found:
                break
            late_s, surprise_s = self._meet(seen, plan, arrivals_s)
            tried.append(((plan.objective or 0.0) + late_s, problem, plan))
            if surprise_s < SETTLED_S:
                break
        if not tried:
            return plan
        _, best_problem, best = min(tried, key=lambda attempt: attempt[0])
        best = best if best is plan else planner.solve(best_problem)
        if seen.plan is not None:
            self._slip_s += self._shift_s(seen, seen.plan, best)
        return best

    def _arrivals(self, seen: Observation, guide: Plan, problem: Problem) -> dict[str, float]:
        """When the car would reach each station in sight, were it to stop there.

        A station that the car reaches without the planned stop before it is a rival of that stop.
        """
        stations = [s for s in seen.ahead if s.position_m < seen.position_m + SIGHT_M]
        at_m = np.array([seen.position_m, *(s.position_m for s in stations)])
        time_s, soc = guide.time_at(at_m), guide.soc_at(at_m)
        before_s = _time_now(seen, guide)
        stops = list(seen.stops if guide is seen.plan else guide.stops)
        arrivals_s = {}
        for i, station in enumerate(stations, start=1):
            arrival_s = seen.time_s + max(float(time_s[i]) - before_s, 0.0)
            earlier = [stop for stop in stops if stop.station.position_m < station.position_m]
            if earlier and not (seen.trigger == "charged" and len(earlier) == 1):
                last = earlier[-1]
                if soc[i] - (last.departure_soc - last.arrival_soc) > problem.min_soc:
                    arrival_s -= last.wait_s + last.station.overhead_s + last.charge_s
            arrivals_s[station.name] = max(arrival_s + _side_road_s(station), seen.time_s)
        return arrivals_s

    def _meet(
        self, seen: Observation, plan: Plan, arrivals_s: dict[str, float]
    ) -> tuple[float, float]:
        """How late the plan would really be, and its worst surprise. Corrects `arrivals_s`."""
        late_s = surprise_s = 0.0
        for stop in plan.stops:
            name = stop.station.name
            if name in arrivals_s and not (seen.visit and seen.visit.station.name == name):
                arrivals_s[name] = seen.time_s + stop.arrival_s + late_s
                extra_s = min(self._wait_s(name, arrivals_s[name]), 100 * HOUR) - stop.wait_s
                late_s, surprise_s = late_s + extra_s, max(surprise_s, abs(extra_s))
        return late_s, surprise_s

    def _true_offers(
        self, seen: Observation, problem: Problem, arrivals_s: dict[str, float]
    ) -> tuple[Offer, ...]:
        offers = []
        if visit := seen.visit:
            arrival_s = seen.time_s - visit.waited_s
            wait_s = self._world.site(visit.station.name).wait_s(arrival_s) - visit.waited_s
            if visit.plugged or (not visit.report.working and wait_s <= 0):
                wait_s = 0.0 if visit.plugged else self._wait_s(visit.station.name, seen.time_s)
            if wait_s < math.inf:
                offers.append(offer_at_hand(visit, wait_s=max(wait_s, 0.0)))
        for station in seen.ahead:
            if seen.visit and station.name == seen.visit.station.name:
                continue
            if offer := self._true_offer(station, arrivals_s.get(station.name)):
                offers.append(offer)
        return tuple(offers)

    def _true_offer(self, station: Station, arrival_s: float | None) -> Offer | None:
        name = station.name
        wait_s, power_w = self._world.history.stations[name].mean_wait_s, station.power_w
        if arrival_s is not None:
            wait_s = self._wait_s(name, arrival_s)
            if wait_s == math.inf:
                return None
            charging_s = arrival_s + wait_s + station.overhead_s
            power_w = self._world.site(name).report(charging_s).power_w or power_w
        last = self._offers.get(name)
        if last is None or abs(last.wait_s - wait_s) > 5 or last.station.power_w != power_w:
            last = Offer(station=replace(station, power_w=power_w), wait_s=wait_s)
            self._offers[name] = last
        return last

    def _wait_s(self, name: str, arrival_s: float) -> float:
        """The time until the car has a plug that lasts."""
        site = self._world.site(name)
        wait_s = site.wait_s(arrival_s)
        if wait_s < math.inf:
            failure_s = site.next_failure_s(arrival_s + wait_s)
            if failure_s < arrival_s + wait_s + SHORT_STAY_S:
                wait_s += site.wait_s(failure_s + 1)
        return wait_s

    def _true_road(self, seen: Observation, guide: Plan) -> Outlook:
        """Drive the road in the mind: each cell as it will be when the car enters it."""
        world = self._world
        end_m = min(seen.position_m + SIGHT_M, self._route.length_m)
        stops = seen.stops if guide is seen.plan else guide.stops
        pauses = {s.station.position_m: s.wait_s + s.station.overhead_s + s.charge_s for s in stops}
        if seen.trigger == "charged":
            pauses.pop(seen.position_m, None)
        time_s, at_m = seen.time_s, min(seen.position_m, end_m - 1)
        edges: list[float] = []
        traffic: list[float] = []
        wind: list[float] = []
        while at_m < end_m:
            road = world.road(time_s, at_m, min(at_m + 12 * KM, end_m))
            cell_m = road.edges_m.tolist()
            top = _top_speeds(guide, road.edges_m[:-1], self._route.limit_at(road.edges_m[:-1]))
            change_s = world.next_change_s(time_s, at_m, cell_m[-1])
            for i, speed in enumerate(road.traffic_mps.tolist()):
                if cell_m[i + 1] <= at_m:
                    continue
                length_m = cell_m[i + 1] - at_m
                if speed * ROAD_SLOT_S < length_m:
                    speed = length_m / self._passage_s(time_s, at_m, cell_m[i + 1])
                edges.append(at_m)
                traffic.append(speed)
                wind.append(float(road.headwind_mps[i]))
                time_s += length_m / min(speed, top[i])
                time_s += sum(s for m, s in pauses.items() if at_m <= m < cell_m[i + 1])
                at_m = cell_m[i + 1]
                if time_s >= change_s:
                    break
        return Outlook(
            edges_m=np.array([*edges, at_m]),
            traffic_mps=np.array(traffic),
            headwind_mps=np.array(wind),
        )

    def _passage_s(self, entry_s: float, from_m: float, to_m: float) -> float:
        """The time through one cell of traffic so slow that it changes on the way."""
        time_s, left_m, middle_m = entry_s, to_m - from_m, (from_m + to_m) / 2
        while time_s < entry_s + LONGEST_CLOSURE_S:
            speed = float(self._world.road(time_s, middle_m, middle_m + 1e-3).traffic_mps[0])
            change_s = self._world.next_change_s(time_s, from_m, to_m)
            if speed > 0 and time_s + left_m / speed <= change_s:
                return time_s + left_m / speed - entry_s
            if change_s == math.inf:
                break
            time_s, left_m = change_s, left_m - speed * (change_s - time_s)
        return LONGEST_CLOSURE_S

    @staticmethod
    def _shift_s(seen: Observation, old: Plan, new: Plan) -> float:
        """How far a change of stops moves the times at which the road ahead was looked up."""
        same = [s.station.name for s in seen.stops] == [s.station.name for s in new.stops]
        return 0.0 if same else math.inf


def _time_now(seen: Observation, guide: Plan) -> float:
    past_m = 1e-3 if seen.trigger == "charged" else 0.0
    return float(guide.time_at(np.array([seen.position_m + past_m]))[0])


def _side_road_s(station: Station) -> float:
    return station.detour_m / DETOUR_SPEED_MPS


def _top_speeds(guide: Plan, at_m: Floats, limit_mps: Floats) -> list[float]:
    cruise_mps = np.interp(at_m, guide.position_m, guide.cruise_mps)
    return [max(speed, 1.0) for speed in np.minimum(cruise_mps, limit_mps).tolist()]
