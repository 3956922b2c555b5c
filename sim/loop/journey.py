"""The trip as a SimPy process: drive a segment, ask the strategy, call at a station, and again."""

import math

import simpy

from plant.road import DETOUR_SPEED_MPS
from plant.units import HOUR, KM, KMH, MINUTE
from scenarios import Scenario
from sim.loop.clock import Clock, Steps, TripOver
from sim.loop.navigator import Navigator
from sim.loop.recorder import Recorder
from sim.loop.station_call import StationCall
from sim.record.entries import Outcome
from sim.world import World

# Bounds the road that one move looks at, however long a segment is.
LONGEST_MOVE_M = 20 * KM


class Journey:
    def __init__(
        self,
        scenario: Scenario,
        world: World,
        navigator: Navigator,
        recorder: Recorder,
    ) -> None:
        self._world, self._traveller = world, navigator.traveller
        self._navigator, self._recorder = navigator, recorder
        self._length_m = scenario.route.length_m
        self._segment_m = scenario.settings.planner.segment_km * KM
        limit_min = scenario.settings.trip.max_time_min
        limit_s = limit_min * MINUTE if limit_min else 48 * HOUR + self._length_m / (20 * KMH)
        self._clock = Clock(simpy.Environment(), self._traveller, limit_s)

    def run(self) -> tuple[Outcome, str]:
        process = self._clock.env.process(self._caught())
        self._clock.env.run(process)
        ending: Exception = process.value  # type: ignore[assignment]
        if not isinstance(ending, TripOver):
            raise ending
        self._recorder.note(self._traveller.state, ending.outcome, detail=ending.reason)
        return ending.outcome, ending.reason

    def _caught(self) -> Steps[Exception]:
        # SimPy would rebuild an exception from its arguments, which loses its cause or fails.
        try:
            yield from self._travel()
        except Exception as error:
            return error
        return TripOver("arrived", "")

    def _travel(self) -> Steps[None]:
        navigator, traveller = self._navigator, self._traveller
        navigator.consult("start")
        if not navigator.plan.found:
            raise TripOver("infeasible", navigator.plan.reason)
        self._recorder.note(traveller.state, "departed")
        boundary_m = self._segment_m
        while True:
            here_m = traveller.state.position_m
            stop = navigator.stops[0].station if navigator.stops else None
            if stop and here_m >= stop.position_m:
                station = next(s for s in self._world.stations if s.name == stop.name)
                call = StationCall(station, self._world, self._clock, navigator, self._recorder)
                yield from call.run()
                boundary_m = self._boundary_after(here_m)
            elif here_m >= self._length_m:
                return
            elif here_m >= boundary_m:
                navigator.consult("segment")
                boundary_m = self._boundary_after(here_m)
            else:
                yield from self._drive(min(boundary_m, here_m + LONGEST_MOVE_M))

    def _drive(self, until_m: float) -> Steps[None]:
        stops, car = self._navigator.stops, self._traveller
        goal = stops[0].station if stops else None
        self._clock.check(self._on_the_way)
        car.drive(
            self._navigator.plan,
            until_m=until_m,
            until_s=self._clock.limit_s,
            halt_m=goal.position_m if goal else self._length_m,
            halt_speed_mps=DETOUR_SPEED_MPS if goal and goal.detour_m else 0.0,
        )
        yield from self._clock.catch_up()

    def _on_the_way(self) -> str:
        stops, car = self._navigator.stops, self._traveller.state
        name, goal_m = "the destination", self._length_m
        if stops:
            name, goal_m = stops[0].station.name, stops[0].station.position_m
        standing = "standing " if car.speed_mps == 0 and car.time_s > 0 else ""
        return (
            f"{standing}at km {car.position_m / KM:.1f}, "
            f"{(goal_m - car.position_m) / KM:.1f} km short of {name}"
        )

    def _boundary_after(self, position_m: float) -> float:
        return (math.floor(position_m / self._segment_m + 1e-9) + 1) * self._segment_m
