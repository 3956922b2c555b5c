"""The tables that disturb the world and blur the feeds."""

from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from scenarios.schema.files import FileTable
from scenarios.schema.table import Table

Profile = tuple[tuple[float, float], ...]

# A station that is this busy has a bounded queue only because drivers give up.
OVERLOAD = 0.95
LONGEST_OVERLOADED_PATIENCE_MIN = 600


class TrafficTable(FileTable):
    """Random traffic around the route's usual speeds, or recorded speeds in its place."""

    sigma_kmh: float = Field(default=0, ge=0, le=40)
    """Spread of the free-flow speed. The PeMS data has 3."""
    correlation_min: float = Field(default=85, ge=5, le=600)
    """Time over which the correlation of free-flow speed falls to 1/e."""
    correlation_km: float = Field(default=2, ge=0.1, le=20)
    """Distance over which it falls to 1/e; a long tail follows."""
    jam_share: float = Field(default=0, ge=0, le=0.9)
    """Share of road and time that is jammed. The PeMS data has 0.037."""
    jam_min: float = Field(default=55, ge=10, le=600)
    """Mean time for which a jam covers a place."""
    jam_km: float = Field(default=4, ge=2, le=50)
    """Mean length of a jam at its longest."""
    jam_speed_pct: float = Field(default=48, ge=1, le=80)
    """Mean speed in a jam, against free flow."""
    daily_profile: Profile = ()
    """Pairs of hour of the day and per cent of the usual speed; linear between them."""
    file: str = ""
    """Recorded speeds to replay in place of the keys above: a row a time, a column a place."""
    positions_file: str = ""
    """Where each column's detector stands. Without it, the columns are headed by their km."""
    day: int | None = Field(default=None, ge=1, le=100_000)
    """The recorded day on which the trip starts, from 1. Default: the seed picks one."""
    from_km: float = Field(default=0, ge=-20_000, le=20_000)
    """Where on the route the record's km 0 lies."""
    repeat: bool = False
    """Lay the record end to end along the route. If not, usual speeds hold beyond its ends."""

    @field_validator("daily_profile")
    @classmethod
    def _is_a_day(cls, profile: Profile) -> Profile:
        hours = [hour for hour, _ in profile]
        if any(not 0 <= hour < 24 for hour in hours) or any(a >= b for a, b in pairwise(hours)):
            raise ValueError("the hours must rise from 0 to below 24, as in [[6, 100], [17, 85]]")
        if any(not 5 <= share <= 200 for _, share in profile):
            raise ValueError("the speeds are per cent of the usual, from 5 to 200: 85, not 0.85")
        return profile

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and (self.sigma_kmh or self.jam_share or self.daily_profile):
            raise ValueError(
                "file replaces the random traffic: remove it, or set sigma_kmh and jam_share to 0 "
                "and daily_profile to []"
            )
        if not self.file and (self.positions_file or self.day or self.from_km or self.repeat):
            raise ValueError(
                "positions_file, day, from_km and repeat describe recorded speeds: "
                "name these with file, or remove the keys"
            )
        return self


class ChargersTable(FileTable):
    """Other cars and failures at the stations."""

    utilisation: float = Field(default=0, ge=0, le=2)
    """Load from other cars, per plug. With `file`, recorded days are overlaid to reach it."""
    stay_min: float = Field(default=33, ge=5, le=600)
    """Mean stay of another car at a plug."""
    stay_shape: float = Field(default=3.65, ge=0.5, le=1000)
    """Shape of the stays' gamma distribution; 1 makes them exponential."""
    patience_min: float = Field(default=60, ge=0, le=1_000_000)
    """Other cars leave after waiting this long."""
    outage_share: float = Field(default=0, ge=0, le=0.95)
    """Share of time that a station is out."""
    repair_min: float = Field(default=180, ge=5, le=1_000_000)
    """Mean length of an outage, and of a spell of reduced power."""
    derate_share: float = Field(default=0, ge=0, le=0.95)
    """Share of time that a station gives reduced power."""
    derate_pct: float = Field(default=50, ge=1, le=100)
    """That power, against the station's."""
    site_power_pct: float = Field(default=100, ge=1, le=100)
    """What a site can give in all, against the sum of its plugs. The cars share it equally."""
    file: str = ""
    """A log of visits to replay at each station in place of random arrivals and stays."""
    day: int | None = Field(default=None, ge=1, le=100_000)
    """The recorded day on which the trip starts, from 1. Default: the seed picks one a station."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.utilisation >= OVERLOAD and self.patience_min > LONGEST_OVERLOADED_PATIENCE_MIN:
            raise ValueError(
                f"at a utilisation of {OVERLOAD} or more, queues end only because drivers give up: "
                f"set patience_min to {LONGEST_OVERLOADED_PATIENCE_MIN} or less"
            )
        if self.day and not self.file:
            raise ValueError("day describes a log of visits: name one with file, or remove day")
        return self


class FeedsTable(Table):
    """What the car is told of traffic and stations."""

    delay_min: float = Field(default=0, ge=0, le=1440)
    """Age of a report when it reaches the car."""
    refresh_min: float | None = Field(default=None, ge=0.01, le=1440)
    """Time between reports. Default: none, or 5 with noise or dropouts."""
    speed_noise_kmh: float = Field(default=0, ge=0, le=40)
    """Standard deviation of the error in a reported speed."""
    queue_noise_cars: float = Field(default=0, ge=0, le=20)
    """Standard deviation of the error in the number of cars reported at a station."""
    dropout_share: float = Field(default=0, ge=0, le=0.99)
    """Share of reports that are lost, so that the one before stands."""
    lookahead_km: float = Field(default=300, ge=0, le=20_000)
    """How far ahead reports reach. Announced events are reported at any distance."""
    false_working_share: float = Field(default=0, ge=0, le=1)
    """Share of random outages throughout which the station is shown as working."""
