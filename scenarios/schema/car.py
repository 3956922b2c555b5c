"""The tables that describe the car, its surroundings and how it is simulated."""

from typing import Literal

from pydantic import Field

from scenarios.schema.table import Table


class VehicleTable(Table):
    """The car: a preset, any field of which can be overridden."""

    preset: str = "ioniq5"
    """A bundled car; see `rangeloop list`."""


class WeatherTable(Table):
    """Steady weather, which the planner knows."""

    ambient_c: float = Field(20, ge=-50, le=60)
    """Air temperature; it sets cabin load and air density."""
    headwind_kmh: float = Field(0, ge=-150, le=150)
    """Wind against the car; negative is a tailwind."""


class PlantTable(Table):
    """How the car is simulated."""

    tracker: Literal["pi", "nmpc"] = "pi"
    """The speed controller."""
    integrator: Literal["rk4", "do-mpc"] = "rk4"
    """`do-mpc` is the slow, high-accuracy reference."""
    step_s: float = Field(1, ge=0.05, le=2)
    """The time step while driving."""


class MismatchTable(Table):
    """The real car against the planner's model of it."""

    drag_pct: float = Field(0, ge=-90, le=300)
    """More aerodynamic drag."""
    mass_pct: float = Field(0, ge=-50, le=200)
    """More mass."""
    rolling_pct: float = Field(0, ge=-90, le=300)
    """More rolling resistance."""
    auxiliary_pct: float = Field(0, ge=-100, le=2000)
    """More auxiliary load."""
    capacity_pct: float = Field(0, ge=-90, le=100)
    """More capacity; negative for a worn battery."""
    soc_bias_pct: float = Field(0, ge=-20, le=20)
    """The gauge reads this many points too high."""
    soc_noise_pct: float = Field(0, ge=0, le=10)
    """Standard deviation of a gauge reading, in points."""
