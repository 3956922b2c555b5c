"""The tables that name the user's route and station files."""

from pydantic import Field

from scenarios.schema.table import Table


class RouteTable(Table):
    """The road."""

    file: str
    """The route, relative to the scenario file."""
    speed_limit_kmh: float = Field(110, ge=5, le=400)
    """The limit where the file has none."""
    smoothing_m: float = Field(200, ge=0, le=50_000)
    """Length over which elevation is smoothed; 0 takes it as given."""


class StationsTable(Table):
    """The charging stations."""

    file: str
    """The stations, relative to the scenario file."""
    max_detour_km: float = Field(3, ge=0, le=50)
    """Stations farther from the road are dropped."""
    default_power_kw: float = Field(150, ge=1, le=5000)
    """The power where the file has none."""
