"""The road and the charging stations along it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from plant.opening_hours import OpeningHours
from plant.units import KMH, Floats

DETOUR_SPEED_MPS = 50 * KMH


@dataclass(frozen=True, kw_only=True, eq=False)
class Route:
    """A road as points, from 0 m upward.

    Elevation and coordinates are linear between points. A speed holds from its point to the next.
    `traffic_mps` is the usual speed of the traffic, which may exceed the limit. `ferry` is 1 from
    a point to the next where the car is carried, by a ferry or a car train, and 0 elsewhere. It
    then moves at the lower of the two speeds, and uses no energy.
    """

    distance_m: Floats
    elevation_m: Floats
    speed_limit_mps: Floats
    traffic_mps: Floats
    latitude_deg: Floats | None = None
    longitude_deg: Floats | None = None
    ferry: Floats | None = None

    def __post_init__(self) -> None:
        points = len(self.distance_m)
        for name, values in vars(self).items():
            if values is not None and (len(values) != points or not np.isfinite(values).all()):
                raise ValueError(f"{name} needs a finite value at each of the {points} points")
        if points < 2 or self.distance_m[0] != 0 or (np.diff(self.distance_m) <= 0).any():
            raise ValueError("distance_m needs two or more points that rise from 0")
        if (self.speed_limit_mps <= 0).any() or (self.traffic_mps <= 0).any():
            raise ValueError("speed_limit_mps and traffic_mps must be above 0")

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    def elevation_at(self, position_m: Floats) -> Floats:
        return np.interp(position_m, self.distance_m, self.elevation_m)

    def limit_at(self, position_m: Floats) -> Floats:
        return held(self.distance_m, self.speed_limit_mps, position_m)

    def traffic_at(self, position_m: Floats) -> Floats:
        return held(self.distance_m, self.traffic_mps, position_m)

    @cached_property
    def crossings_m(self) -> tuple[tuple[float, float], ...]:
        """Where each ferry or car train begins and ends."""
        if self.ferry is None:
            return ()
        edges_m = self.distance_m[np.flatnonzero(np.diff(self.ferry[:-1], prepend=0, append=0))]
        return tuple(zip(edges_m[::2].tolist(), edges_m[1::2].tolist(), strict=True))


@dataclass(frozen=True, kw_only=True)
class Station:
    """A charging site. `detour_m` is the level side road to it, one way.

    In a scenario, `power_w` is the most that a plug gives that scenario's car. Where that
    is less than the plug's own rating, `rated_power_w` holds the rating.
    """

    name: str
    position_m: float
    power_w: float
    plugs: int = 2
    overhead_s: float = 300.0
    detour_m: float = 0.0
    price_per_kwh: float = 0.0
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    detour_speed_mps: float = DETOUR_SPEED_MPS
    max_voltage_v: float | None = None
    max_current_a: float | None = None
    opening_hours: OpeningHours | None = None  # None: always open
    rated_power_w: float | None = None
    only_make: str = ""  # the one make of car that the site serves
    # What the list of stations said besides. It does not make this another station.
    connectors: tuple[str, ...] = field(default=(), compare=False)
    aliases: tuple[str, ...] = field(default=(), compare=False)  # other names and ids of its rows

    def __post_init__(self) -> None:
        if not (self.power_w > 0 and self.plugs >= 1):
            raise ValueError(f"station {self.name} needs a power above 0 and at least one plug")
        if not self.detour_speed_mps > 0:
            raise ValueError(f"station {self.name}: detour_speed_mps must be above 0")
        for name in ("position_m", "overhead_s", "detour_m", "price_per_kwh"):
            if not getattr(self, name) >= 0:
                raise ValueError(f"station {self.name}: {name} must be 0 or more")


@dataclass(frozen=True, kw_only=True)
class Break:
    """The car stands here for at least `duration_s`. At a `station` it may charge meanwhile."""

    position_m: float
    duration_s: float
    station: str | None = None


def break_s_at(station: Station, breaks: Iterable[Break]) -> float:
    return sum(each.duration_s for each in breaks if each.station == station.name)


def held(starts: Floats, values: Floats, at: Floats) -> Floats:
    """Look up a step function whose `values[i]` holds from `starts[i]` onward."""
    return values[np.maximum(starts.searchsorted(at, side="right") - 1, 0)]
