"""The tables that disturb the world and blur the feeds."""

from pydantic import Field

from scenarios.schema.table import Table


class TrafficTable(Table):
    """Random traffic around the route's usual speeds."""

    sigma_kmh: float = Field(0, ge=0, le=40)
    """Spread of the free-flow speed."""
    jam_share: float = Field(0, ge=0, le=0.9)
    """Share of road and time that is jammed."""


class ChargersTable(Table):
    """Other cars and failures at the stations."""

    utilisation: float = Field(0, ge=0, le=2)
    """Load from other cars, per plug."""
    outage_share: float = Field(0, ge=0, le=0.95)
    """Share of time that a station is out."""


class FeedsTable(Table):
    """What the car is told of traffic and stations."""

    delay_min: float = Field(0, ge=0, le=1440)
    """Age of a report when it reaches the car."""
