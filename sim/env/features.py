"""A decision as a vector of fixed size. Each entry is divided by a unit that brings it near 1."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from plant.road import break_s_at
from plant.units import HOUR, KM, KMH, KW, KWH
from sim.env.decision import SLOTS, Decision, Slot, fixed_s

Vector = NDArray[np.float32]

BOUND = 10.0

_CAR: dict[str, Callable[[Decision], float]] = {
    "soc": lambda d: d.seen.soc,
    "spare_soc": lambda d: d.nonstop.final_soc - d.problem.arrival_soc,
    "soc_error": lambda d: d.seen.soc_error / 0.1,
    "arrival_soc": lambda d: d.problem.arrival_soc,
    "min_soc": lambda d: d.problem.min_soc,
    "distance_left": lambda d: (d.problem.route.length_m - d.seen.position_m) / (500 * KM),
    "time": lambda d: d.seen.time_s / (10 * HOUR),
    "speed": lambda d: d.seen.speed_mps / (100 * KMH),
    "fastest": lambda d: d.fastest_mps / (100 * KMH),
    "capacity": lambda d: d.problem.vehicle.capacity_j / (100 * KWH),
    "charging_power": lambda d: _charging_w(d) / (100 * KW),
    "battery_temp": lambda d: d.seen.battery_temp_c / 40,
    "at_station": lambda d: d.seen.visit is not None,
    "plugged": lambda d: d.seen.visit is not None and d.seen.visit.plugged,
    "waited": lambda d: d.seen.visit.waited_s / HOUR if d.seen.visit else 0.0,
}

_SLOT: dict[str, Callable[[Decision, Slot], float]] = {
    "mask": lambda d, s: 1.0,
    "distance": lambda d, s: (s.offer.station.position_m - d.seen.position_m) / (100 * KM),
    "lowest_soc": lambda d, s: s.lowest_soc,
    "onward_soc": lambda d, s: s.onward_soc,
    "power": lambda d, s: s.offer.station.power_w / (100 * KW),
    "wait": lambda d, s: s.offer.wait_s / HOUR,
    "fixed_time": lambda d, s: fixed_s(s.offer) / HOUR,
    "break": lambda d, s: break_s_at(s.offer.station, d.seen.breaks) / HOUR,
    "working": lambda d, s: d.seen.is_working(s.offer.station),
    "chosen": lambda d, s: any(p.station.name == s.offer.station.name for p in d.seen.stops),
}

OBSERVATION_NAMES = (*_CAR, *(f"{name}_{slot}" for slot in range(SLOTS) for name in _SLOT))
"""The name of each entry of an observation, in order: the car's, and then each slot's."""


def observe(decision: Decision) -> Vector:
    """The car, and then slot by slot. An empty slot is all zeros, its mask included."""
    values = [read(decision) for read in _CAR.values()]
    values += [read(decision, slot) for slot in decision.slots for read in _SLOT.values()]
    vector = np.zeros(len(OBSERVATION_NAMES), np.float32)
    vector[: len(values)] = np.clip(values, -BOUND, BOUND)
    return vector


def _charging_w(decision: Decision) -> float:
    return decision.problem.vehicle.charging.power_at(np.array([decision.seen.soc])).item()
