"""What lies ahead of the car: the stations that it can still use, and where it must halt."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner import Stop
from plant import Station
from plant.motion import CarState
from plant.road import Break
from plant.vehicle import DECELERATION_MPS2
from scenarios import Scenario

REACTION_S = 2.0


class Halt(NamedTuple):
    """Where the car next leaves the traffic, and the speed at which it does so."""

    position_m: float
    speed_mps: float = 0.0


class Itinerary:
    """`stops` are those of the plan in force that are still to make. All is in route order."""

    def __init__(self, scenario: Scenario) -> None:
        self.length_m, self.crossings_m = scenario.route.length_m, scenario.route.crossings_m
        self.stations = {station.name: station for station in scenario.stations}
        self.ahead = tuple(
            station
            for station in scenario.stations
            if not any(quay < station.position_m < landing for quay, landing in self.crossings_m)
        )
        self.stops: tuple[Stop, ...] = ()
        self.breaks = scenario.breaks
        self._settled: set[str] = set()

    def next_halt(self) -> Halt:
        halts = [Halt(self.crossings_m[0][0] if self.crossings_m else self.length_m)]
        for rest in self.breaks[:1]:
            halts.append(self._turn_off(rest.station) if rest.station else Halt(rest.position_m))
        if self.stops:
            halts.append(self._turn_off(self.stops[0].station.name))
        # A station at the destination is reached by its side road, like any other.
        return min(halts, key=lambda halt: (halt.position_m, -halt.speed_mps))

    def station_at(self, position_m: float) -> Station | None:
        """The station that the car turns in to here, to charge or for a break."""
        for name in (
            self.stops[0].station.name if self.stops else None,
            self.breaks[0].station if self.breaks else None,
        ):
            if name is not None and self.stations[name].position_m <= position_m:
                return self.stations[name]
        return None

    def breaks_after(self, station: Station, stood_s: float) -> tuple[Break, ...]:
        """The breaks that are left once the car has stood at a station for this long."""
        left = (
            replace(rest, duration_s=rest.duration_s - stood_s * (rest.station == station.name))
            for rest in self.breaks
        )
        return tuple(rest for rest in left if rest.duration_s > 0)

    def leave(self, station: Station) -> None:
        """Put a station behind the car for good."""
        name = station.name
        self._settled.add(name)
        self.ahead = tuple(other for other in self.ahead if other.name != name)
        self.stops = tuple(stop for stop in self.stops if stop.station.name != name)
        self.breaks = tuple(rest for rest in self.breaks if rest.station != name)

    def drop_passed(self, car: CarState, *, underway: bool) -> None:
        """Forget the stations behind the car and, `underway`, those too near to brake for."""
        first_m = car.position_m
        if underway:
            first_m += car.speed_mps * (REACTION_S + car.speed_mps / (2 * DECELERATION_MPS2))
            first_m = min(first_m, self.next_halt().position_m)
        while self.ahead and self.ahead[0].position_m < first_m:
            self.ahead = self.ahead[1:]

    def take_up(self, stops: Sequence[Stop]) -> list[Station]:
        """Make these the stops. Gives the stations for which it is too late, each once."""
        names = {station.name for station in self.ahead}
        self.stops = tuple(stop for stop in stops if stop.station.name in names)
        known = names | self._settled
        missed = [stop.station for stop in stops if stop.station.name not in known]
        self._settled.update(station.name for station in missed)
        return missed

    def _turn_off(self, name: str) -> Halt:
        station = self.stations[name]
        return Halt(station.position_m, station.detour_speed_mps if station.detour_m else 0.0)
