"""Puts each question to the strategy, holds the plan in force, and logs every answer."""

import math
import time
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from planner import Plan
from planner.copies import replace
from plant.road import Break
from plant.units import KM
from scenarios import Scenario
from sim.loop.clock import INSTANT_S, Clock, Steps
from sim.loop.fallback import fall_back
from sim.loop.gauge import Gauge
from sim.loop.itinerary import Itinerary
from sim.loop.plan_changes import describe_change
from sim.loop.recorder import Recorder
from sim.observation import Observation, Trigger, Visit
from sim.record.entries import Replan, reaches
from sim.strategies.planner_api import Planner
from sim.world import Feeds

# Far enough past a stop's node to read the plan's values on driving on.
JUST_PAST_M = 1e-3
# The record of a long trip holds thousands of plans, so it keeps about this many nodes of each.
NODES_RECORDED = 400


@dataclass(frozen=True)
class _Answer:
    """A plan on its way to the car. `logged` lacks what only its coming into force can tell."""

    plan: Plan
    is_new: bool
    logged: Replan
    due_s: float
    arrival: simpy.Event | None


class Navigator:
    """While `question` is set, the loop's process waits for `answer`.

    Latency is a pure delay: every question is put, and each answer comes into force that much
    later, in order. The first plan is made before departure, and so is in force at once.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        planner: Planner,
        feeds: Feeds,
        gauge: Gauge,
        clock: Clock,
        recorder: Recorder,
    ) -> None:
        self._planner, self._feeds, self._recorder = planner, feeds, recorder
        self._env, self._traveller = clock.env, clock.traveller
        self._latency_s = scenario.settings.planner.latency_s
        self._on_the_way: deque[_Answer] = deque()
        self._answered = self._env.event()
        self._plan_start_s = 0.0
        self._warned = False
        self.gauge, self.itinerary = gauge, Itinerary(scenario)
        self.plan = Plan(status="failed")
        self.question: Observation | None = None

    @property
    def due_in_s(self) -> float:
        """The time until the next answer comes into force; infinite if none is on its way."""
        if not self._on_the_way:
            return math.inf
        return max(self._on_the_way[0].due_s - self._traveller.state.time_s, 0.0)

    def consult(
        self, trigger: Trigger, visit: Visit | None = None, breaks: tuple[Break, ...] | None = None
    ) -> Steps[None]:
        self.question = seen = self.observe(trigger, visit, breaks)
        self._planner.last_call, self._answered = None, self._env.event()
        started = time.perf_counter()
        answer = yield self._answered
        if answer is None and seen.plan is None:
            answer = Plan(status="failed", reason="The strategy gave no plan at the start.")
        if answer is not None:
            self._send(answer, seen, time.perf_counter() - started)
            yield from self.receive(underway=trigger == "segment")

    def answer(self, plan: Plan | None) -> None:
        self.question = None
        self._answered.succeed(plan)

    def receive(self, *, underway: bool) -> Steps[None]:
        """Bring into force the answers whose time has come."""
        while self.due_in_s < INSTANT_S:
            answer = self._on_the_way.popleft()
            if answer.arrival is not None:
                yield answer.arrival
                self.itinerary.drop_passed(self._traveller.state, underway=underway)
            self._adopt(answer)

    def finish(self) -> None:
        """Log the answers that the trip did not last to see."""
        self._recorder.replans += [answer.logged for answer in self._on_the_way]

    def observe(
        self, trigger: Trigger, visit: Visit | None = None, breaks: tuple[Break, ...] | None = None
    ) -> Observation:
        car, itinerary = self._traveller.state, self.itinerary
        soc = self.gauge.read(self._traveller.soc, car.time_s)
        itinerary.drop_passed(car, underway=trigger == "segment")
        delay_s = soc_error = 0.0
        if self.plan.found:
            past_m = JUST_PAST_M if trigger == "charged" else 0.0
            planned_soc, planned_s = self.plan.at(car.position_m + past_m)
            delay_s, soc_error = car.time_s - self._plan_start_s - planned_s, soc - planned_soc
        return Observation(
            trigger=trigger,
            time_s=car.time_s,
            position_m=car.position_m,
            speed_mps=car.speed_mps,
            soc=soc,
            battery_temp_c=car.battery_temp_c,
            feed=self._feeds.read(car.time_s, car.position_m),
            ahead=itinerary.ahead,
            visit=visit,
            stops_made=len(self._recorder.charges),
            plan=self.plan if self.plan.found else None,
            stops=itinerary.stops,
            delay_s=delay_s,
            soc_error=soc_error,
            breaks=itinerary.breaks if breaks is None else breaks,
        )

    def _send(self, answer: Plan, seen: Observation, wall_s: float) -> None:
        call = self._planner.last_call
        fallback = not answer.found and not (seen.plan is None and answer.status == "infeasible")
        plan = fall_back(seen, self._planner, self.itinerary.length_m) if fallback else answer
        is_new, start_s = plan is not seen.plan, self._plan_start_s
        if plan.found and is_new:
            # A plan that was made earlier and only mended is taken up where the car is now.
            start_s = seen.time_s - plan.at(seen.position_m)[1]
        why = "" if answer.found else answer.reason
        if fallback:
            why += " Fell back on a simple plan." if is_new else " Kept the last plan."
        names = {station.name for station in seen.ahead}
        logged = Replan(
            seen=replace(seen, plan=None),
            trigger=call.because if call and call.because else seen.trigger,
            status=answer.status,
            fallback=fallback,
            plan=_thinned(plan),
            plan_start_s=start_s,
            problem=call.problem if call else None,
            stops=tuple(stop.station.name for stop in plan.stops if stop.station.name in names),
            changed=False,
            change=why.strip(),
            wall_s=wall_s,
            gap=answer.gap if answer.found else None,
        )
        delay_s = 0.0 if seen.plan is None else self._latency_s
        arrival = self._env.timeout(delay_s) if delay_s else None
        self._on_the_way.append(_Answer(plan, is_new, logged, seen.time_s + delay_s, arrival))

    def _adopt(self, answer: _Answer) -> None:
        car, logged, itinerary = self._traveller.state, answer.logged, self.itinerary
        old, old_stops, old_end_s = self.plan, itinerary.stops, self._arrival_s()
        if answer.is_new:
            self.plan, self._plan_start_s = answer.plan, logged.plan_start_s
        for station in itinerary.take_up(self.plan.stops):
            detail = f"The plan to stop at km {station.position_m / KM:.1f} came too late."
            self._recorder.note(car, "missed", station.name, detail)
        change = ""
        if self.plan.found:
            later_s = self._arrival_s() - old_end_s - logged.seen.delay_s if old.found else None
            change = describe_change(logged.seen, old_stops, itinerary.stops, later_s)
        changed = bool(change) and old.found
        if changed:
            self._recorder.note(car, "plan_changed", detail=change)
        change = f"{logged.change} {change}".strip()
        if logged.fallback:
            self._recorder.note(car, "fallback", detail=change)
        if self.plan.warnings and not self._warned:
            self._recorder.note(car, "warning", detail=" ".join(self.plan.warnings))
        self._warned = bool(self.plan.warnings)
        if not old.found:
            self._recorder.departure_plan = self.plan
        in_force = replace(logged, changed=changed, change=change, in_force_s=answer.due_s)
        self._recorder.replans.append(in_force)

    def _arrival_s(self) -> float:
        """When the plan in force ends the trip; NaN if it ends short of the destination."""
        is_whole = reaches(self.plan, self.itinerary.length_m)
        return self._plan_start_s + self.plan.trip_time_s if is_whole else math.nan


def _thinned(plan: Plan) -> Plan:
    every = len(plan.position_m) // NODES_RECORDED
    if every < 2:
        return plan
    kept = plan.onward_s != plan.time_s
    kept[::every] = kept[-1] = True
    at = np.flatnonzero(kept)
    arrays: dict[str, Any] = {
        name: values[at]
        for name, values in vars(plan).items()
        if isinstance(values, np.ndarray) and len(values) == len(kept)
    }
    return replace(plan, **arrays)
