"""A planning problem: the car, the road ahead as it is believed to be, and what is wanted."""

from dataclasses import dataclass, field
from typing import Literal

from planner.schedule import Schedule
from plant.road import DETOUR_SPEED_MPS, Break, Route, Station
from plant.units import KM, KMH, Floats
from plant.vehicle import Vehicle

# For estimates: of the energy that more drag takes at the wheels, the battery gives this multiple.
DRAG_FACTOR = 1.08

Model = Literal["physical", "paper"]
Solver = Literal["auto", "scip", "bonmin"]
Method = Literal["miqp", "qp", "nlp", "minlp", "greedy"]
Terminal = Literal["cost-to-go", "soc", "none"]
Discretisation = Literal["euler", "exact"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to plan. SoC is a fraction, and prices are in seconds of trip time."""

    model: Model = "physical"
    solver: Solver = "auto"
    discretisation: Discretisation | None = None  # None: euler for `paper`, else exact
    step_m: float = 1 * KM
    horizon_m: float | None = None  # None: to the destination
    speed_margin_mps: float = 10 * KMH
    least_speed_mps: float | None = None  # None: 20 km/h for `paper`, else 50 km/h
    reserve_soc: float = 0.02
    max_stops: int | None = None  # from here on. None: the formula for `paper`, else no limit
    max_stop_s: float | None = None  # None: an hour for `paper`, else no limit
    energy_price_s_per_j: float = 0.0
    money_price_s: float = 0.0
    switch_margin_s: float = 60.0
    time_limit_s: float | None = None  # for general solvers; a run that sets it may not repeat
    terminal: Terminal = "cost-to-go"  # what ends a shortened horizon
    terminal_soc: float | None = None  # with "soc". None: the arrival SoC
    reserve_is_doubt: bool = False  # price the reserve by the chance that it is needed
    thorough: bool = False  # search time and temperature finely in every replan, as at departure
    certify: bool = False  # in closed loop; `solve` always does


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A station as the car expects to find it.

    The wait is `wait_s` on average. `wait_spread` holds pairs of a chance and how much longer the
    wait then is. With `failure_chance` the station turns out to be dead instead, for
    `failure_wait_s` longer. In each case the car takes the better of waiting and driving on. A
    `schedule` replaces `wait_s` where the solver has a clock. `reluctance_s` weighs on the choice
    of the stop but is no part of the predicted time. `spent_s` of the longest stop allowed have
    passed already.

    The planner itself sets the rest, for the battery's temperature: charging takes `warm_up_s` plus
    `slowdown` times as long, or `slowdown_above` times from `knee_soc` up, and `preheat_j` is
    spent on the way.
    """

    station: Station
    wait_s: float = 0.0
    wait_spread: tuple[tuple[float, float], ...] = ()
    schedule: Schedule | None = None
    reluctance_s: float = 0.0
    spent_s: float = 0.0
    failure_chance: float = 0.0
    failure_wait_s: float = 0.0
    slowdown: float = 1.0
    warm_up_s: float = 0.0
    preheat_j: float = 0.0
    knee_soc: float = 1.0
    slowdown_above: float = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Timetable:
    """An outlook's cells against the clock: a row from each of `from_s`, and a column a cell.

    Traffic of 0 is a closed road. The first row also holds before its time, and the last for ever.
    """

    from_s: Floats
    traffic_mps: Floats
    headwind_mps: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Outlook:
    """Traffic (above 0) and headwind as the car expects to meet them, in cells between `edges_m`.

    Outside the cells the route's usual traffic and the problem's steady headwind hold. The car
    stands for `held_s` before each cell. A `timetable` replaces all that where the solver has a
    clock.
    """

    edges_m: Floats
    traffic_mps: Floats
    headwind_mps: Floats
    held_s: Floats | None = None
    timetable: Timetable | None = None


@dataclass(frozen=True, eq=False)
class RefusedRegeneration:
    """The energy that a cold or hot battery does not take back, summed up to each position."""

    position_m: Floats
    energy_j: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Everything that one plan depends on.

    `offers` are in route order, at or after `start_m`, with unique names. A car that stands at a
    station has `rejoin_m` of side road to drive whatever it decides, and that station's offer
    holds only what is still to pay. `keep` names the stops of the plan in force: another choice
    must beat each by the switch margin. `consumption_factor` scales the energy of driving. Up to
    `committed_m`, the end of the leg that the car is on, the reserve is there to be spent.
    `time_s` is the time at the start, on the clock of any schedule or timetable. The planner itself
    sets `refused`, and `linearised` once that and the offers allow for the battery's temperature.
    """

    vehicle: Vehicle
    route: Route
    offers: tuple[Offer, ...]
    start_soc: float
    arrival_soc: float
    min_soc: float
    start_m: float = 0.0
    start_speed_mps: float = 0.0
    time_s: float = 0.0
    rejoin_m: float = 0.0
    rejoin_mps: float = DETOUR_SPEED_MPS
    outlook: Outlook | None = None
    headwind_mps: float = 0.0
    battery_temp_c: float = 20.0
    ambient_c: float = 20.0
    consumption_factor: float = 1.0
    committed_m: float = -1.0
    keep: frozenset[str] = frozenset()
    max_charge_soc: float = 1.0
    breaks: tuple[Break, ...] = ()
    refused: RefusedRegeneration | None = None
    linearised: bool = False
    options: Options = field(default_factory=Options)

    @property
    def has_clock(self) -> bool:
        """Whether anything in it depends on the time of day."""
        timed = self.outlook is not None and self.outlook.timetable is not None
        return timed or any(offer.schedule for offer in self.offers)

    @property
    def end_m(self) -> float:
        """Where the problem ends: at the destination, or at a horizon with no cost-to-go."""
        options = self.options
        if options.terminal == "cost-to-go" or options.horizon_m is None:
            return self.route.length_m
        return min(self.start_m + options.horizon_m, self.route.length_m)
