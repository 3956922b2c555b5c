"""Scripted disturbances: the `[[events]]` of a scenario file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.table import Table


class _Timed(Table):
    start_min: float = Field(default=0, ge=0)
    """When it begins, from departure."""
    end_min: float | None = Field(default=None, gt=0)
    """When it ends; without this it lasts to the end."""
    announced: bool = True
    """Whether the feeds show it while it lasts. If not, the car finds out on getting there."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end_min is not None and self.end_min <= self.start_min:
            raise ValueError(
                f"end_min is {self.end_min:g}, but must be after start_min, {self.start_min:g}; "
                "both count from departure"
            )
        return self


class _AtStation(_Timed):
    station: str
    """The station's name."""


class _OnRoad(_Timed):
    from_km: float = Field(default=0, ge=0)
    """Where it begins."""
    to_km: float | None = Field(default=None, gt=0)
    """Where it ends; without this, at the destination."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.to_km is not None and self.to_km <= self.from_km:
            raise ValueError(
                f"to_km is {self.to_km:g}, but must be beyond from_km, {self.from_km:g}; "
                "both count from the start of the route"
            )
        return self


class Outage(_AtStation):
    """A station gives no power."""

    kind: Literal["outage"] = "outage"


class Queue(_AtStation):
    """A station has a queue, on top of the other cars."""

    kind: Literal["queue"] = "queue"
    wait_min: float = Field(default=30, gt=0, le=1440)
    """The wait that it adds for a car that arrives while it lasts."""


class Derate(_AtStation):
    """A station gives less power."""

    kind: Literal["derate"] = "derate"
    power_kw: float = Field(default=50, ge=1, le=5000)
    """The most that a plug gives."""


class Jam(_OnRoad):
    """Slow traffic, or a closed road."""

    kind: Literal["jam"] = "jam"
    speed_kmh: float = Field(default=20, ge=0, le=400)
    """The speed of the traffic; 0 closes the road."""


class Wind(_OnRoad):
    """Wind on top of the steady weather."""

    kind: Literal["wind"] = "wind"
    headwind_kmh: float = Field(default=30, ge=-150, le=150)
    """Wind against the car; negative is a tailwind."""


class Blackout(_OnRoad):
    """No feed reaches the car while it is on this stretch, announced or not."""

    kind: Literal["blackout"] = "blackout"


Event = Annotated[Outage | Queue | Derate | Jam | Wind | Blackout, Field(discriminator="kind")]
