"""The tables that say what the driver wants and how the trip is planned."""

from typing import Literal

from pydantic import Field

from planner.problem import Discretisation, Model, Solver
from scenarios.schema.table import Table

StrategyName = Literal["threshold", "open-loop", "mpc", "shrinking", "event", "robust", "hindsight"]


class TripTable(Table):
    """How the trip starts, and how it should end."""

    start_soc_pct: float = Field(default=80, ge=0, le=100)
    """SoC at departure."""
    arrival_soc_pct: float = Field(default=15, ge=0, le=100)
    """SoC wanted at the destination."""
    min_soc_pct: float = Field(default=10, ge=0, le=90)
    """The floor that plans keep. The car strands at 0."""
    start_speed_kmh: float = Field(default=0, ge=0, le=400)
    """Speed at departure."""
    start_hour: float = Field(default=8, ge=0, lt=24)
    """Time of day at departure, for a daily traffic profile and for recorded data."""
    max_time_min: float | None = Field(default=None, gt=0, le=100_000)
    """The trip ends `timed_out` after this. Default: two days, plus the route at 20 km/h."""


class PlannerTable(Table):
    """The optimiser."""

    model: Model = "physical"
    """`physical` is true to the car; `paper` is the published problem."""
    solver: Solver = "auto"
    """`auto` exploits the problem's structure; the others are general and slow."""
    discretisation: Discretisation | None = None
    """Of the speed dynamics. Default: `euler` for `paper`, `exact` for `physical`."""
    step_km: float = Field(default=1, ge=0.05, le=10)
    """Distance between the nodes of a plan."""
    segment_km: float = Field(default=5, ge=0.1, le=20_000)
    """A strategy is asked once a segment; `mpc` replans each time."""
    horizon_km: float = Field(default=100, ge=1, le=20_000)
    """How far speed is planned; a cost-to-go stands for the rest."""
    speed_margin_kmh: float = Field(default=10, ge=0, le=400)
    """Width of the speed corridor below the traffic (`paper`: on each side of it)."""
    least_speed_kmh: float | None = Field(default=None, ge=5, le=400)
    """The slowest that a plan goes by choice. Default: 20 for `paper`, 50 for `physical`."""
    reserve_pct: float = Field(default=2, ge=0, le=50)
    """Kept above the floor against model error (`physical`)."""
    max_stops: int | None = Field(default=None, ge=0, le=10_000)
    """Most charging stops in the trip. Default: none, or for `paper` its formula."""
    max_stop_min: float | None = Field(default=None, gt=0, le=10_000)
    """Longest stop, overhead included. Default: none, or 60 for `paper`."""
    energy_price_min_per_kwh: float = Field(default=0, ge=0, le=1000)
    """Minutes of trip time that a kWh saved is worth (`physical`)."""
    money_price_min: float = Field(default=0, ge=0, le=1000)
    """Minutes of trip time that one unit of the stations' currency is worth (`physical`)."""
    switch_margin_min: float = Field(default=1, ge=0, le=120)
    """A chosen stop is kept unless another choice is better by this."""


class RunTable(Table):
    """What `rangeloop run` does without flags."""

    strategy: StrategyName = "mpc"
    """A built-in strategy; a user's own needs `--strategy`."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """With the scenario, it fixes the world."""


class ThresholdTable(Table):
    """The driver without an optimiser."""

    look_soc_pct: float = Field(default=40, ge=0, le=100)
    """Below this the driver looks for a station, and takes the best of those in reach."""
    charge_to_pct: float = Field(default=80, ge=10, le=100)
    """Where a charge ends, unless less finishes the trip or the next station needs more."""
    patience_min: float = Field(default=10, ge=0, le=1440)
    """A longer wait sends the driver on, if another station is in reach."""
    margin_pct: float = Field(default=10, ge=0, le=100)
    """The driver allows for this much more consumption than the car predicts."""


class EventTable(Table):
    """The drifts at which the `event` strategy replans."""

    soc_drift_pct: float = Field(default=1, gt=0, le=100)
    """SoC against the plan's."""
    time_drift_min: float = Field(default=10, gt=0)
    """Time against the plan's."""
    wait_drift_min: float = Field(default=4, gt=0)
    """A station's expected wait against the one planned with, if that could change the choice."""
    speed_drift_kmh: float = Field(default=20, gt=0)
    """Expected traffic or headwind against the one planned with, over a segment's length."""


class RobustTable(Table):
    """The `robust` strategy."""

    consumption_sigma_pct: float = Field(default=8, ge=0, le=100)
    """How wrong the model's consumption may be, before any has been measured."""
    reserve_sigmas: float = Field(default=2, ge=0, le=10)
    """The reserve covers this many standard deviations of the SoC at the next stop."""
    failure_chance: float = Field(default=0.02, ge=0, le=1)
    """The least chance that a station reported as working is found dead."""
    stuck_min: float = Field(default=240, ge=0, le=100_000)
    """What it is taken to cost to stand at a dead station with no other in reach."""


class StrategyTable(Table):
    """Options of the strategies."""

    drift_feedback: bool = True
    """`mpc`, `shrinking` and `event` plan for more consumption once the car has used more."""
    threshold: ThresholdTable = ThresholdTable()
    event: EventTable = EventTable()
    robust: RobustTable = RobustTable()
    custom: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """Keyword arguments for the class of a user's own strategy."""
