"""Fills the table of nodes for the `physical` model, from the car's own equations and motor map.

With x = v², the car obeys (m / 2) dx/ds = F - G - c x on each step, where G holds slope and
rolling, and c is the chord of drag, wind and viscous load. A metre takes (P + k P²) / v of stored
energy, with P = F v + motor loss + auxiliaries; `_fill_costs` takes its chords in F and x.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel, named_floats
from planner.compiled.arrays import rank, vector
from planner.model.nodes import LEAST_X, NODES, Nodes, discretise, fastest
from plant.units import GRAVITY_MPS2, KMH, Floats

# Seconds per unit of SoC, in the order of the prices of planner/model/physical.py.
CORRIDOR_PRICE = 1e6
# Under the corridor the price of saving rises as the speed falls, so that the car holds one speed.
# At a flat price, rounding would decide between crawling here and crawling there.
_PRICE_RISE = 2.0
_RISE_FROM_X = (130 * KMH) ** 2


class Car(NamedTuple):
    """What the nodes depend on beside the motor map, under the names of `Vehicle`."""

    mass_kg: float
    inertia_kg: float
    rolling_n: float
    viscous_n_per_mps: float
    drag_n_per_mps2: float
    air_thinning_per_m: float
    max_force_n: float
    max_power_w: float
    max_regen_force_n: float
    max_regen_power_w: float
    max_brake_n: float
    auxiliary_w: float
    battery_loss_per_w: float


# The map's speeds, its forces, and its losses row after row.
Motor = tuple[Floats, Floats, Floats]


@inner
def _fill_motion(
    nodes: Nodes,
    around: Floats,
    elevation_m: Floats,
    car: Car,
    least_mps: float,
    margin_mps: float,
    exact: bool,
) -> None:
    top_mps, wind_mps = around[0], around[1]
    viscous = car.viscous_n_per_mps
    for k in range(len(nodes) - 1):
        row = nodes[k]
        length = nodes[k + 1]["position"] - row["position"]
        grade = (elevation_m[k + 1] - elevation_m[k]) / length
        thinning = car.air_thinning_per_m * (elevation_m[k] + elevation_m[k + 1]) / 2
        drag = car.drag_n_per_mps2 * np.exp(-thinning)
        # Wind and the viscous term are not linear in x. Their chord is true at the corridor's ends.
        fast = np.sqrt((top_mps[k] ** 2 + top_mps[k + 1] ** 2) / 2)
        slow = min(least_mps, fast - min(2.0, fast / 2))
        wind = (wind_mps[k] + wind_mps[k + 1]) / 2
        at_fast = viscous * fast + drag * (fast + wind) * abs(fast + wind)
        at_slow = viscous * slow + drag * (slow + wind) * abs(slow + wind)
        slope = (at_fast - at_slow) / (fast**2 - slow**2) if fast > 8 else drag
        slope = min(max(slope, 0.0), (5 if exact else 0.45) * car.inertia_kg / length)
        row["head_m"] = row["tail_m"] = length / 2
        row["decay"], row["gain"] = discretise(length, slope, car.inertia_kg, exact)
        road = (car.mass_kg * GRAVITY_MPS2 * grade + car.rolling_n) / np.sqrt(1 + grade**2)
        row["load"] = road + at_fast - slope * fast**2
        row["max_traction"], row["max_brake"], row["power_c"] = (
            car.max_force_n,
            car.max_brake_n,
            np.inf,
        )
    x = vector(len(top_mps))
    for k in range(len(x)):
        x[k] = max(top_mps[k] ** 2, LEAST_X)
    fastest(nodes, x, car.max_power_w, False)
    for k in range(len(nodes)):
        row, top = nodes[k], np.sqrt(x[k])
        row["most"] = x[k]
        row["least"] = min(least_mps**2, x[k])
        row["soft"] = min(max(max(top - margin_mps, 0.0) ** 2, row["least"]), x[k])
        if k:
            # Limits at the top speed hold at any lower one.
            mean_mps, step = np.sqrt((x[k - 1] + x[k]) / 2), nodes[k - 1]
            step["max_traction"] = min(car.max_force_n, car.max_power_w / mean_mps * (1 + 1e-9))
            step["max_regen"] = min(car.max_regen_force_n, car.max_regen_power_w / mean_mps)
            step["max_brake"] = max(car.max_brake_n - step["max_regen"], 0.0)


@inner
def _joules_per_metre(motor: Motor, car: Car, speed: float, force: float) -> float:
    speeds, forces, losses = motor
    i = min(max(rank(speeds, speed, False) - 1, 0), len(speeds) - 2)
    j = min(max(rank(forces, force, False) - 1, 0), len(forces) - 2)
    u = (speed - speeds[i]) / (speeds[i + 1] - speeds[i])
    w = (force - forces[j]) / (forces[j + 1] - forces[j])
    low, high = i * len(forces) + j, (i + 1) * len(forces) + j
    loss = (1 - u) * ((1 - w) * losses[low] + w * losses[low + 1])
    loss += u * ((1 - w) * losses[high] + w * losses[high + 1])
    power = force * speed + loss + car.auxiliary_w
    return float((power + car.battery_loss_per_w * power**2) / speed)


@inner
def _fill_costs(nodes: Nodes, motor: Motor, car: Car, soc_per_j: float) -> None:
    """Chords of the motor map, which make the energy true at the top of the corridor."""
    inertia, last = car.inertia_kg, len(nodes) - 1
    for k in range(last + 1):
        row = nodes[k]
        x = row["most"]
        top = np.sqrt(x)
        idle = _joules_per_metre(motor, car, top, 0.0)
        traction, drag, lag = 1.1, 0.5, 1.0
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
            # What x is worth to a step of constant force; at less, a leg would start with a spurt.
            half_rate = max(-np.log(max(row["decay"], 0.1)) / 2, 1e-6)
            lag = min(half_rate / np.tanh(half_rate), 1.1)
        row["kinetic"] = inertia / 2 * min(traction, 1.3) * lag * soc_per_j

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
            price = CORRIDOR_PRICE * max(saving, 0.02 * soc_per_j)
            row["cost_slow"] = price * (1 + _PRICE_RISE * max(1 - row["soft"] / _RISE_FROM_X, 0.0))
            row["cost_slow_slow"] = price * _PRICE_RISE / _RISE_FROM_X


@kernel(
    types.void(
        NODES,
        MATRIX,
        FLOATS,
        FLOATS,
        types.UniTuple(FLOATS, 3),
        named_floats(Car),
        *[FLOAT] * 3,
        types.boolean,
    )
)
def fill(
    nodes: Nodes,
    around: Floats,
    grid_m: Floats,
    elevation_m: Floats,
    motor: Motor,
    car: Car,
    soc_per_j: float,
    least_mps: float,
    margin_mps: float,
    exact: bool,
) -> None:
    """`nodes` start as zeros, and `around` is as `Road.around` gives it."""
    for k in range(len(nodes)):
        nodes[k]["position"] = grid_m[k]
    _fill_motion(nodes, around, elevation_m, car, least_mps, margin_mps, exact)
    _fill_costs(nodes, motor, car, soc_per_j)
