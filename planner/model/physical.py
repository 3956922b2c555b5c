"""The `physical` model: true to the car, with an objective in seconds."""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.model.nodes import NODE, Nodes, measure
from planner.model.physical_nodes import Car, Motor, fill
from planner.model.road import Road
from planner.model.stages import PLUGGING_IN_S, SURELY_DEAD, Floor, LastResort, Site, outcomes_of
from planner.model.subgrid_losses import unseen_energy_j
from planner.problem import Offer, Problem
from plant.charging import ChargingCurve
from plant.road import Station
from plant.units import HOUR, KMH, KWH, MINUTE, PERCENT, Floats
from plant.vehicle import ACCELERATION_MPS2, DECELERATION_MPS2, Vehicle

LEAST_SPEED_MPS = 50 * KMH
# Seconds per unit of SoC. Their order is what counts: the car adds a stop before it misses its
# reserve or its arrival SoC, misses those before it leaves the corridor, and keeps the floor last.
TARGET_PRICE = 3e5
FLOOR_PRICE = 6e6
# On the leg that it is driving, the car spends its reserve once that saves this much.
SPENDING_PRICE = 2e4
# A reserve against doubt is worth the slowing down that it may spare, times the chance of that.
# So its price rises towards the floor, and some of it is kept above the arrival SoC too. These are
# pairs of a share of the reserve, and the price that is added below it.
DOUBT_PRICES = (1.0, 2.5e3), (0.5, 7e3), (0.25, 6e4)
ARRIVAL_DOUBT_PRICE = 0.25, 1.4e4
# A crest or trough of the energy used that is smaller than this begins no stage.
NOTABLE_SOC = 0.03 * PERCENT
# To avoid a queue or an announced repair, the car gives up its reserve, its corridor and its
# arrival SoC if that saves an hour. With no end in sight it goes under the floor too.
AROUND_A_WAIT_S = 60 * MINUTE
AROUND_A_FAILURE = LastResort(keep_soc=2 * PERCENT, keep_share=0.2, fee=15 * MINUTE)
ENDLESS_WAIT_S = 12 * HOUR
# A standing car turns its loads off at the floor, which is seldom further down than this.
MOST_DRAINED_SOC = 3 * PERCENT
CHARGING_TOLERANCE_S = 1.0
# A stop begins in about this lowest part of the charging curve.
_LOW_SOC = 30 * PERCENT


class Physical:
    """The rules of the model, for one problem."""

    cost_per_s = 1.0

    def __init__(self, problem: Problem) -> None:
        self._problem, self._car, self._options = problem, problem.vehicle, problem.options
        self._soc_per_j = problem.consumption_factor / problem.vehicle.capacity_j
        self._figures = _small_figures(problem.vehicle)

    def grid(self, road: Road, stations_m: Floats) -> Floats:
        """The stations, the ends, and the multiples of the step that are not close to those."""
        step_m = self._options.step_m
        fixed = np.unique(np.concatenate([[0, road.length_m], stations_m, road.quays_m]))
        regular = np.arange(step_m, road.length_m, step_m)
        after = fixed.searchsorted(regular)
        clear = np.minimum(fixed[after] - regular, regular - fixed[after - 1]) > step_m / 4
        return np.union1d(fixed, regular[clear])

    def node_of(self, grid_m: Floats, stations_m: Floats) -> list[int]:
        return grid_m.searchsorted(stations_m).tolist()  # type: ignore[no-any-return]

    def turning_nodes(self, leg: Nodes) -> list[int]:
        """Crests where the SoC is lower than anywhere later on a leg, and the like troughs."""
        turns: set[int] = set()
        for edge in ("most", "least"):
            used = np.empty(len(leg))
            measure(leg, leg[edge].copy(), used)
            turns.update(len(leg) - 1 - k for k in _records(used[::-1]))
            turns.update(_records(-used))
        return sorted(turns)

    def nodes(self, road: Road, grid_m: Floats) -> Nodes:
        figures, options, nodes = self._figures, self._options, np.zeros(len(grid_m), NODE)
        fill(
            nodes,
            road.around(grid_m, self._problem.outlook),
            grid_m,
            road.route.elevation_at(grid_m),
            figures.motor,
            figures.car,
            self._soc_per_j,
            options.least_speed_mps or LEAST_SPEED_MPS,
            options.speed_margin_mps,
            options.discretisation != "euler",
        )
        if len(road.quays_m):
            _carry(nodes, road.carried((grid_m[1:] + grid_m[:-1]) / 2))
        if grid_m[-1] == road.length_m and len(nodes) > 1:
            last = nodes[-1]
            last["edge_x"] = -max(self._figures.recovery, 1e-9) * last["kinetic"]
            last["edge_s"] = math.sqrt(last["most"]) / (2 * DECELERATION_MPS2)
        return nodes

    def unseen_energy(self, road: Road, nodes: Nodes) -> Floats:
        return unseen_energy_j(road, self._car, nodes, self._soc_per_j) * self._soc_per_j

    def begin(self, nodes: Nodes) -> None:
        """The first node is at cruising speed, so it pays for getting there from the car's."""
        first, problem = nodes[0], self._problem
        cruise_mps, speed_mps = math.sqrt(first["most"]), problem.start_speed_mps
        first["edge_x"] = first["kinetic"]
        side_road = problem.rejoin_m * self._side_road(problem.rejoin_mps)
        first["edge_c"] = side_road - first["kinetic"] * speed_mps**2
        first["edge_s"] = _ramp_s(
            speed_mps, cruise_mps, problem.rejoin_m, problem.rejoin_mps, ACCELERATION_MPS2
        )

    def floor(self, *, last: bool, spendable: bool) -> Floor:
        problem, reserve = self._problem, self._options.reserve_soc
        price = SPENDING_PRICE if spendable else TARGET_PRICE
        doubt = self._options.reserve_is_doubt
        prices = DOUBT_PRICES if doubt else [(1.0, price)]
        soft = [(problem.min_soc + share * reserve, more) for share, more in prices]
        soft.append((problem.min_soc, FLOOR_PRICE))
        if last and not spendable:
            share, more = ARRIVAL_DOUBT_PRICE
            soft.append((problem.arrival_soc, price))
            soft += [(problem.arrival_soc + share * reserve, more)] * doubt
        elif last:
            soft += [(problem.arrival_soc - reserve, TARGET_PRICE), (problem.arrival_soc, price)]
        return Floor.of(0.0, *soft)

    def site(self, offer: Offer, speed_mps: float, break_s: float = 0.0) -> Site:
        """A stop by a car that would otherwise pass at `speed_mps`, or rest for `break_s`."""
        car, options, station = self._car, self._options, offer.station
        moving_s, approach, onward = (0.0,) * 3 if break_s else self.halt(station, speed_mps)
        approach += offer.preheat_j / car.capacity_j
        soc, time_s = charging_times(car.charging, car.capacity_j, station.power_w)
        soc, time_s = _slowed(offer, soc, time_s)
        standing_s = offer.wait_s + station.overhead_s
        drained = min(car.auxiliary_w * standing_s / car.capacity_j, MOST_DRAINED_SOC) * (
            not break_s
        )
        refill_s = drained * float(np.interp(_LOW_SOC, soc, time_s)) / _LOW_SOC
        standing_s += offer.warm_up_s + refill_s
        energy_cost = options.energy_price_s_per_j * car.capacity_j
        soc_cost = options.money_price_s * station.price_per_kwh * car.capacity_j / KWH
        lost = moving_s + max(standing_s - break_s, PLUGGING_IN_S * bool(break_s))
        lost += energy_cost * (approach + onward + drained) + soc_cost * drained
        longest_s = (options.max_stop_s or math.inf) - station.overhead_s - offer.spent_s
        most_soc = self._problem.max_charge_soc
        waiting = LastResort(self._problem.min_soc, 0.0, AROUND_A_WAIT_S)
        return Site(
            offer=offer,
            approach=approach,
            onward=onward,
            side_road_s=moving_s,
            soc=soc,
            time_s=time_s,
            max_charge_s=max(longest_s - offer.warm_up_s - refill_s, longest_s / 4),
            fixed_cost=lost + offer.reluctance_s,
            time_cost=1.0,
            soc_cost=soc_cost,
            free_s=max(break_s - standing_s, 0.0),
            drained=drained,
            refill_s=refill_s,
            most_soc=most_soc if most_soc < 1 else math.inf,
            break_s=break_s,
            halt_mps=0.0 if break_s else speed_mps,
            outcomes=outcomes_of(offer, 1.0),
            wasted_cost=moving_s,
            last_resorts=(
                waiting
                if offer.wait_s < ENDLESS_WAIT_S and offer.failure_chance < SURELY_DEAD
                else AROUND_A_FAILURE,
                # Planned from afar, it needs the reserve too: a point short, and it is no way out.
                AROUND_A_FAILURE._replace(keep_soc=AROUND_A_FAILURE.keep_soc + options.reserve_soc),
            ),
        )

    def halt(self, station: Station, speed_mps: float) -> tuple[float, float, float]:
        """The time lost in halting at a station while moving, and the SoC to it and from it."""
        car, detour = self._car, (station.detour_m, station.detour_speed_mps)
        kinetic = car.inertia_kg / 2 * speed_mps**2 * self._soc_per_j / self._figures.efficiency
        side_road = station.detour_m * self._side_road(station.detour_speed_mps)
        moving_s = sum(
            _ramp_s(0.0, speed_mps, *detour, rate)
            for rate in (ACCELERATION_MPS2, DECELERATION_MPS2)
        )
        return moving_s, side_road - self._figures.recovery * kinetic, side_road + kinetic

    def _side_road(self, speed_mps: float) -> float:
        """SoC per metre."""
        return self._figures.level_j_per_m(speed_mps) * self._soc_per_j


class _Figures(NamedTuple):
    """`efficiency` is that of pulling away, and halting gives back `recovery` of its energy."""

    efficiency: float
    recovery: float
    level_j_per_m: Callable[[float], float]
    car: Car
    motor: Motor


def _j_per_m(car: Vehicle, speed_mps: float, force_n: Floats) -> Floats:
    loss_w = car.motor.loss_at(np.full(len(force_n), speed_mps), force_n)
    power = force_n * speed_mps + loss_w + car.auxiliary_w
    return (power + car.battery_loss_per_w * power**2) / speed_mps


def _level_j_per_m(car: Vehicle, speed_mps: float) -> float:
    load = car.rolling_n + (car.viscous_n_per_mps + car.drag_n_per_mps2 * speed_mps) * speed_mps
    return _j_per_m(car, speed_mps, np.array([load])).item()


@lru_cache(maxsize=64)
def _small_figures(car: Vehicle) -> _Figures:
    speed_mps = 20.0
    pull = min(car.inertia_kg * ACCELERATION_MPS2, car.max_force_n)
    slowing = car.inertia_kg * DECELERATION_MPS2
    regen = min(slowing, car.max_regen_force_n, car.max_regen_power_w / speed_mps)
    idle, driving, braking = _j_per_m(car, speed_mps, np.array([0.0, pull, -regen]))
    efficiency = float(pull / (driving - idle))
    recovery = float(max(idle - braking, 0) / slowing * efficiency)
    return _Figures(
        efficiency,
        recovery,
        cache(partial(_level_j_per_m, car)),
        Car(*(float(getattr(car, name)) for name in Car._fields)),
        (car.motor.speed_mps, car.motor.force_n, car.motor.loss_w.ravel()),
    )


def _carry(nodes: Nodes, carried: NDArray[np.bool_]) -> None:
    """On a ferry there is no speed to choose, and no energy is used."""
    aboard = np.append(carried, False) | np.append(False, carried)
    for name in ("least", "soft"):
        nodes[name][aboard] = nodes["most"][aboard]
    for name in ("energy_x", "energy_c", "energy_slow"):
        nodes[name][aboard] = 0.0
    for name in ("traction_energy", "regen_energy"):
        nodes[name][:-1][carried] = 0.0


@lru_cache(maxsize=512)
def charging_times(
    curve: ChargingCurve, capacity_j: float, station_w: float
) -> tuple[Floats, Floats]:
    """The integral of 1 / min(curve, station) on as few knots as keep it within the tolerance."""
    soc = np.linspace(0, 1, 401)
    time_s = curve.time_from_empty_s(soc, capacity_j=capacity_j, station_w=station_w)
    knots = [0, len(soc) - 1]
    while True:
        error = np.abs(np.interp(soc, soc[knots], time_s[knots]) - time_s)
        if error.max() <= max(CHARGING_TOLERANCE_S, 3e-4 * time_s[-1]):
            return soc[knots], time_s[knots]
        knots = sorted([*knots, int(error.argmax())])


def _slowed(offer: Offer, soc: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    if offer.knee_soc >= 1:
        return soc, time_s if offer.slowdown == 1 else offer.slowdown * time_s
    knee_s = np.interp(offer.knee_soc, soc, time_s)
    if np.abs(soc - offer.knee_soc).min() > 1e-4:
        at = soc.searchsorted(offer.knee_soc)
        soc = np.concatenate([soc[:at], [offer.knee_soc], soc[at:]])
        time_s = np.concatenate([time_s[:at], [knee_s], time_s[at:]])
    above_s = (offer.slowdown_above - offer.slowdown) * np.maximum(time_s - knee_s, 0.0)
    return soc, offer.slowdown * time_s + above_s


def _ramp_s(
    from_mps: float, cruise_mps: float, side_road_m: float, side_mps: float, rate_mps2: float
) -> float:
    """The time that a side road and a change of speed take, over cruising along the route."""
    side_s = 0.0
    if side_road_m > 0:
        side_s = side_road_m / side_mps + side_mps / (2 * rate_mps2)
        from_mps = side_mps
    if cruise_mps <= from_mps:
        return side_s
    return side_s + (cruise_mps - from_mps) ** 2 / (2 * rate_mps2 * cruise_mps)


def _records(values: Floats) -> list[int]:
    """The local maxima that are notably above all that comes before them."""
    records, heights = [], values.tolist()
    best = heights[0]
    for k in range(1, len(heights) - 1):
        if heights[k - 1] < heights[k] >= heights[k + 1] and heights[k] > best + NOTABLE_SOC:
            records.append(k)
            best = heights[k]
    return records
