"""The `physical` model: true to the car, with an objective in seconds."""

import math
from functools import lru_cache

import numpy as np
from numba import njit, types

from planner.model.nodes import FLOATS, LEAST_X, NODE, NODES, Nodes, discretise, fastest, measure
from planner.model.road import Road
from planner.model.stages import Floor, Site
from planner.problem import Offer, Problem
from plant.charging import ChargingCurve
from plant.road import DETOUR_SPEED_MPS
from plant.units import GRAVITY_MPS2, KMH, KWH, PERCENT, Floats
from plant.vehicle import ACCELERATION_MPS2, DECELERATION_MPS2, Vehicle

LEAST_SPEED_MPS = 50 * KMH
# Seconds per unit of SoC. Their order is what counts: the car adds a stop before it misses its
# reserve or its arrival SoC, misses those before it leaves the corridor, and keeps the floor last.
TARGET_PRICE = 1e6
CORRIDOR_PRICE = 2e6
FLOOR_PRICE = 6e6
# On the leg that it is driving, the car spends its reserve once that saves this much.
SPENDING_PRICE = 2e4
# A crest or trough of the energy used that is smaller than this begins no stage.
NOTABLE_SOC = 0.03 * PERCENT
# From a dead station the car may creep on to the next, arriving with this much and this much later.
LAST_RESORT_SOC = 3 * PERCENT
LAST_RESORT_S = 900.0
CHARGING_TOLERANCE_S = 1.0


class Physical:
    """The rules of the model, for one problem."""

    cost_per_s = 1.0

    def __init__(self, problem: Problem) -> None:
        self._problem, self._car, self._options = problem, problem.vehicle, problem.options
        self._soc_per_j = problem.consumption_factor / problem.vehicle.capacity_j

    def grid(self, road: Road, stations_m: Floats) -> Floats:
        """The stations, the ends, and the multiples of the step that are not close to those."""
        step_m = self._options.step_m
        fixed = np.unique(np.concatenate([[0, road.length_m], stations_m]))
        regular = np.arange(step_m, road.length_m, step_m)
        after = fixed.searchsorted(regular)
        clear = np.minimum(fixed[after] - regular, regular - fixed[after - 1]) > step_m / 4
        return np.union1d(fixed, regular[clear])

    def node_of(self, grid_m: Floats, stations_m: Floats) -> list[int]:
        return grid_m.searchsorted(stations_m).tolist()  # type: ignore[no-any-return]

    def turning_nodes(self, leg: Nodes) -> list[int]:
        """The crests at which the SoC is lower than anywhere later on a leg, and the like troughs."""
        turns: set[int] = set()
        for edge in ("most", "least"):
            used = np.empty(len(leg))
            measure(leg, leg[edge].copy(), used)
            turns.update(len(leg) - 1 - k for k in _records(used[::-1]))
            turns.update(_records(-used))
        return sorted(turns)

    def nodes(self, road: Road, grid_m: Floats) -> Nodes:
        car, options = self._car, self._options
        nodes = np.zeros(len(grid_m), NODE)
        nodes["position"] = grid_m
        top_mps, wind_mps = road.around(grid_m, self._problem.outlook)
        elevation_m = road.route.elevation_at(grid_m)
        loads = car.rolling_n, car.viscous_n_per_mps, car.drag_n_per_mps2
        limits = car.max_force_n, car.max_power_w, car.max_regen_force_n, car.max_regen_power_w
        least_mps = options.least_speed_mps or LEAST_SPEED_MPS
        _fill_motion(
            nodes,
            top_mps,
            wind_mps,
            elevation_m,
            (car.mass_kg, car.inertia_kg, *loads, *limits, car.max_brake_n),
            (least_mps, options.speed_margin_mps),
            options.discretisation != "euler",
        )
        _fill_costs(
            nodes,
            (car.motor.speed_mps, car.motor.force_n, car.motor.loss_w.ravel()),
            (car.inertia_kg, car.auxiliary_w, car.battery_loss_per_w, self._soc_per_j),
        )
        if grid_m[-1] == road.length_m and len(nodes) > 1:
            last = nodes[-1]
            last["edge_x"] = -max(self._recovery, 1e-9) * last["kinetic"]
            last["edge_s"] = math.sqrt(last["most"]) / (2 * DECELERATION_MPS2)
        return nodes

    def begin(self, nodes: Nodes) -> None:
        """The first node is at cruising speed, so it pays for getting there from the car's."""
        first, problem = nodes[0], self._problem
        cruise_mps, speed_mps = math.sqrt(first["most"]), problem.start_speed_mps
        first["edge_x"] = first["kinetic"]
        first["edge_c"] = problem.rejoin_m * self._side_road - first["kinetic"] * speed_mps**2
        first["edge_s"] = _ramp_s(speed_mps, cruise_mps, problem.rejoin_m, ACCELERATION_MPS2)

    def floor(self, *, last: bool, spendable: bool) -> Floor:
        problem, reserve = self._problem, self._options.reserve_soc
        price = SPENDING_PRICE if spendable else TARGET_PRICE
        soft = [(problem.min_soc, FLOOR_PRICE), (problem.min_soc + reserve, price)]
        if last and not spendable:
            soft.append((problem.arrival_soc, price))
        elif last:
            soft += [(problem.arrival_soc - reserve, TARGET_PRICE), (problem.arrival_soc, price)]
        return Floor.of(0.0, *soft)

    def site(self, offer: Offer, speed_mps: float) -> Site:
        """A stop by a car that would otherwise pass at `speed_mps`."""
        car, options, station = self._car, self._options, offer.station
        kinetic = car.inertia_kg / 2 * speed_mps**2 * self._soc_per_j / self._efficiency
        side_road = station.detour_m * self._side_road
        standing_s = offer.wait_s + station.overhead_s
        moving_s = sum(
            _ramp_s(0.0, speed_mps, station.detour_m, rate)
            for rate in (ACCELERATION_MPS2, DECELERATION_MPS2)
        )
        approach = side_road - self._recovery * kinetic
        approach += car.auxiliary_w * standing_s / car.capacity_j
        soc, time_s = charging_times(car.charging, car.capacity_j, station.power_w)
        energy_cost = options.energy_price_s_per_j * car.capacity_j
        lost = moving_s + standing_s + energy_cost * (approach + side_road + kinetic)
        under_floor = self._problem.min_soc + options.reserve_soc
        return Site(
            offer=offer,
            approach=approach,
            onward=side_road + kinetic,
            side_road_s=moving_s,
            soc=soc,
            time_s=time_s,
            max_charge_s=(options.max_stop_s or math.inf) - station.overhead_s - offer.spent_s,
            fixed_cost=lost + offer.reluctance_s,
            time_cost=1.0,
            soc_cost=options.money_price_s * station.price_per_kwh * car.capacity_j / KWH,
            failure_chance=offer.failure_chance,
            failure_cost=offer.failure_wait_s,
            wasted_cost=moving_s,
            last_resort=(max(under_floor - LAST_RESORT_SOC, 0.0), LAST_RESORT_S),
        )

    @property
    def _efficiency(self) -> float:
        return _small_figures(self._car)[0]

    @property
    def _recovery(self) -> float:
        return _small_figures(self._car)[1]

    @property
    def _side_road(self) -> float:
        """SoC per metre."""
        return _small_figures(self._car)[2] * self._soc_per_j


@lru_cache(maxsize=64)
def _small_figures(car: Vehicle) -> tuple[float, float, float]:
    """The efficiency of pulling away, the share of its energy that halting gives back, and the
    joules per metre of a side road."""
    speed = np.array([20.0, 20.0, 20.0, DETOUR_SPEED_MPS])
    pull = min(car.inertia_kg * ACCELERATION_MPS2, car.max_force_n)
    slowing = car.inertia_kg * DECELERATION_MPS2
    regen = min(slowing, car.max_regen_force_n, car.max_regen_power_w / speed[0])
    side = car.rolling_n + (car.viscous_n_per_mps + car.drag_n_per_mps2 * speed[3]) * speed[3]
    force = np.array([0.0, pull, -regen, side])
    power = force * speed + car.motor.loss_at(speed, force) + car.auxiliary_w
    idle, driving, braking, side_road = (power + car.battery_loss_per_w * power**2) / speed
    efficiency = float(pull / (driving - idle))
    return efficiency, float(max(idle - braking, 0) / slowing * efficiency), float(side_road)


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


def _ramp_s(from_mps: float, cruise_mps: float, side_road_m: float, rate_mps2: float) -> float:
    """The time that a side road and a change of speed take, over cruising along the route."""
    side_s = 0.0
    if side_road_m > 0:
        side_s = side_road_m / DETOUR_SPEED_MPS + DETOUR_SPEED_MPS / (2 * rate_mps2)
        from_mps = DETOUR_SPEED_MPS
    if cruise_mps <= from_mps:
        return side_s
    return side_s + (cruise_mps - from_mps) ** 2 / (2 * rate_mps2 * cruise_mps)


def _records(values: Floats) -> list[int]:
    """The local maxima that are notably above all that comes before them."""
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
    records, best = [], values[0]
    for k in peaks.tolist():
        if values[k] > best + NOTABLE_SOC:
            records.append(k)
            best = values[k]
    return records


def _floats(count: int) -> types.UniTuple:
    return types.UniTuple(types.float64, count)


@njit(types.void(NODES, FLOATS, FLOATS, FLOATS, _floats(10), _floats(2), types.boolean), cache=True)
def _fill_motion(
    nodes: Nodes,
    top_mps: Floats,
    wind_mps: Floats,
    elevation_m: Floats,
    car: tuple[float, ...],
    corridor: tuple[float, float],
    exact: bool,
) -> None:
    mass, inertia, rolling, viscous, drag, force, power, regen, regen_power, brake = car
    least_mps, margin_mps = corridor
    for k in range(len(nodes) - 1):
        row = nodes[k]
        length = nodes[k + 1]["position"] - row["position"]
        grade = (elevation_m[k + 1] - elevation_m[k]) / length
        # Wind and the viscous term are not linear in x. Their chord is true at the corridor's ends.
        fast = np.sqrt((top_mps[k] ** 2 + top_mps[k + 1] ** 2) / 2)
        slow = min(least_mps, fast - min(2.0, fast / 2))
        wind = (wind_mps[k] + wind_mps[k + 1]) / 2
        at_fast = viscous * fast + drag * (fast + wind) * abs(fast + wind)
        at_slow = viscous * slow + drag * (slow + wind) * abs(slow + wind)
        slope = (at_fast - at_slow) / (fast**2 - slow**2) if fast > 8 else drag
        slope = min(max(slope, 0.0), (5 if exact else 0.45) * inertia / length)
        row["head_m"] = row["tail_m"] = length / 2
        row["decay"], row["gain"] = discretise(length, slope, inertia, exact)
        road = (mass * GRAVITY_MPS2 * grade + rolling) / np.sqrt(1 + grade**2)
        row["load"] = road + at_fast - slope * fast**2
        row["max_traction"], row["max_brake"], row["power_c"] = force, brake, np.inf
    x = np.maximum(top_mps**2, LEAST_X)
    fastest(nodes, x, power, False)
    for k in range(len(nodes)):
        row, top = nodes[k], np.sqrt(x[k])
        row["most"] = x[k]
        row["least"] = min(least_mps**2, x[k])
        row["soft"] = min(max(max(top - margin_mps, 0.0) ** 2, row["least"]), x[k])
        if k:
            # Limits at the top speed hold at any lower one.
            mean_mps, step = np.sqrt((x[k - 1] + x[k]) / 2), nodes[k - 1]
            step["max_traction"] = min(force, power / mean_mps * (1 + 1e-9))
            step["max_regen"] = min(regen, regen_power / mean_mps)
            step["max_brake"] = max(brake - step["max_regen"], 0.0)


@njit(cache=True)
def _joules_per_metre(
    motor: tuple[Floats, Floats, Floats], car: tuple[float, ...], speed: float, force: float
) -> float:
    speeds, forces, losses = motor
    i = min(max(np.searchsorted(speeds, speed) - 1, 0), len(speeds) - 2)
    j = min(max(np.searchsorted(forces, force) - 1, 0), len(forces) - 2)
    u = (speed - speeds[i]) / (speeds[i + 1] - speeds[i])
    w = (force - forces[j]) / (forces[j + 1] - forces[j])
    low, high = i * len(forces) + j, (i + 1) * len(forces) + j
    loss = (1 - u) * ((1 - w) * losses[low] + w * losses[low + 1])
    loss += u * ((1 - w) * losses[high] + w * losses[high + 1])
    power = force * speed + loss + car[1]
    return float((power + car[2] * power**2) / speed)


@njit(types.void(NODES, types.UniTuple(FLOATS, 3), _floats(4)), cache=True)
def _fill_costs(nodes: Nodes, motor: tuple[Floats, Floats, Floats], car: tuple[float, ...]) -> None:
    """Chords of the motor map, which make the energy true at the top of the corridor."""
    inertia, soc_per_j, last = car[0], car[3], len(nodes) - 1
    for k in range(last + 1):
        row = nodes[k]
        x = row["most"]
        top = np.sqrt(x)
        idle = _joules_per_metre(motor, car, top, 0.0)
        traction, drag = 1.1, 0.5
        if k < last:
            x_next = nodes[k + 1]["most"]
            speed = np.sqrt((x + x_next) / 2)
            net = (x_next - row["decay"] * x) / row["gain"] + row["load"]
            pull, hold = max(net, 300.0), max(min(-net, row["max_regen"]), 300.0)
            rolling = _joules_per_metre(motor, car, speed, 0.0)
            traction = max((_joules_per_metre(motor, car, speed, pull) - rolling) / pull, 1.0)
            regen = (rolling - _joules_per_metre(motor, car, speed, -hold)) / hold
            row["traction_energy"] = 2 * row["head_m"] * traction * soc_per_j
            row["regen_energy"] = 2 * row["head_m"] * min(max(regen, 0.0), 1.0) * soc_per_j
            drag = (1 - row["decay"]) / row["gain"]
        row["kinetic"] = inertia / 2 * min(traction, 1.3) * soc_per_j

        # The pace 1/sqrt(x) as the parabola that meets it at the top and in the corridor.
        low = min(row["soft"], 0.95 * x)
        slope = -0.5 / (x * top)
        bend = 2 * (1 / np.sqrt(low) - 1 / top - slope * (low - x)) / (low - x) ** 2
        if row["least"] < x:
            row["cost_xx"], row["cost_x"] = bend, slope - bend * x
        row["cost_c"] = 1 / top - (row["cost_xx"] * x / 2 + row["cost_x"]) * x

        slope = 0.0
        if row["least"] < x:
            slope = (idle - _joules_per_metre(motor, car, np.sqrt(low), 0.0)) / (x - low)
        row["energy_x"], row["energy_c"] = slope * soc_per_j, (idle - slope * x) * soc_per_j
        if row["least"] < row["soft"]:
            crawling = _joules_per_metre(motor, car, np.sqrt(row["least"]), 0.0)
            beyond = crawling - idle - slope * (row["least"] - x)
            row["energy_slow"] = max(beyond, 0.0) / (row["soft"] - row["least"]) * soc_per_j
            saving = (max(drag, 0.05) * traction + slope) * soc_per_j - row["energy_slow"]
            row["cost_slow"] = CORRIDOR_PRICE * max(saving, 0.02 * soc_per_j)
