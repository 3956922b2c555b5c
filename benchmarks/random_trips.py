"""Seeded synthetic trips of the kinds that trouble a solver, for benchmarks and tests."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

import scenarios
from planner import Offer, Options, Problem
from planner.problem import Model
from plant import Route, Station, Vehicle
from plant.units import KM, KMH, KW, KWH

Rng = np.random.Generator


def random_trip(kind: str, seed: int, *, model: Model = "paper", length_km: int = 60) -> Problem:
    """A trip of one of the `KINDS`. The battery shrinks with the road, to force stops."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    car = _car(model)
    capacity_j = min(car.capacity_j, length_km * rng.uniform(0.1, 0.25) * KWH)
    length_m = length_km * KM
    places_m = np.sort(rng.uniform(0.02, 0.98, rng.integers(3, 7) + length_km // 60)) * length_m
    # The first station is in reach, or most trips would be of the infeasible kind.
    places_m[0] *= rng.uniform(0.2, 0.8)
    plain = Problem(
        vehicle=replace(car, capacity_j=capacity_j),
        route=_road(rng, length_km, steepest=0.015),
        offers=tuple(
            Offer(station=Station(name=f"S{i}", position_m=at_m, power_w=50 * KW))
            for i, at_m in enumerate(places_m.tolist())
        ),
        start_soc=rng.uniform(0.4, 0.95),
        arrival_soc=rng.uniform(0.1, 0.75),
        min_soc=0.1,
        start_speed_mps=rng.choice([0, 30, 90]) * KMH,
        options=Options(model=model, discretisation=("euler", "exact")[rng.integers(2)]),
    )
    return KINDS[kind](plain, rng)


@cache
def _car(model: Model) -> Vehicle:
    return scenarios.load("paper-short" if model == "paper" else "holiday-rush").vehicle


def _road(rng: Rng, length_km: int, *, steepest: float) -> Route:
    def in_stretches(values: list[int]) -> np.ndarray:
        stretch = np.cumsum(rng.random(length_km + 1) < 0.06)
        return np.asarray(rng.choice(values, stretch[-1] + 1)[stretch] * KMH)

    km = np.arange(length_km + 1.0)
    waves = sum(np.sin(km / rng.uniform(1, 8) + rng.uniform(0, 7)) for _ in range(3))
    grade = steepest * waves / np.abs(waves).max()
    limit_mps = in_stretches([80, 100, 110, 120])
    return Route(
        distance_m=km * KM,
        elevation_m=1000 + np.cumsum(grade) * KM,
        speed_limit_mps=limit_mps,
        traffic_mps=limit_mps + in_stretches([-25, -10, -5, 0, 5, 15]),
    )


def _with_stations(trip: Problem, change: Callable[[int, Station], Station]) -> Problem:
    stations = [change(i, offer.station) for i, offer in enumerate(trip.offers)]
    stations.sort(key=lambda station: station.position_m)
    return replace(trip, offers=tuple(Offer(station=station) for station in stations))


def _steep_hills(trip: Problem, rng: Rng) -> Problem:
    road = _road(rng, round(trip.route.length_m / KM), steepest=rng.uniform(0.05, 0.1))
    vehicle = replace(trip.vehicle, capacity_j=1.5 * trip.vehicle.capacity_j)
    return replace(trip, route=road, vehicle=vehicle)


def _jams(trip: Problem, rng: Rng) -> Problem:
    traffic_mps = trip.route.traffic_mps.copy()
    for start in rng.integers(0, len(traffic_mps), 3):
        traffic_mps[start : start + rng.integers(1, 8)] = rng.uniform(4, 45) * KMH
    return replace(trip, route=replace(trip.route, traffic_mps=traffic_mps))


def _mixed_powers(trip: Problem, rng: Rng) -> Problem:
    def mix(_: int, station: Station) -> Station:
        power_w = float(rng.choice([11, 22, 50, 150, 350])) * KW
        return replace(station, power_w=power_w, overhead_s=rng.uniform(30, 600))

    return _with_stations(trip, mix)


def _at_the_ends(trip: Problem, rng: Rng) -> Problem:
    ends_m = {0: 0.0, len(trip.offers) - 1: trip.route.length_m}
    trip = replace(trip, start_soc=rng.uniform(0.1, 0.4), arrival_soc=rng.uniform(0.5, 1))
    return _with_stations(trip, lambda i, s: replace(s, position_m=ends_m.get(i, s.position_m)))


def _on_one_node(trip: Problem, rng: Rng) -> Problem:
    def pair(i: int, station: Station) -> Station:
        node_m = round(trip.offers[i - i % 2].station.position_m / KM) * KM
        return replace(station, position_m=min(node_m + 200 * (i % 2), trip.route.length_m))

    return _mixed_powers(_with_stations(trip, pair), rng)


def _no_stations(trip: Problem, rng: Rng) -> Problem:
    vehicle = replace(trip.vehicle, capacity_j=trip.route.length_m / KM * 0.3 * KWH)
    return replace(trip, offers=(), vehicle=vehicle, start_soc=rng.uniform(0.7, 1))


def _stop_limit(trip: Problem, rng: Rng) -> Problem:
    """Stops cost so little that the best plan without a limit would make many."""
    trip = _with_stations(
        _mixed_powers(trip, rng), lambda _, s: replace(s, overhead_s=rng.uniform(1, 20))
    )
    options = replace(trip.options, max_stops=1 + int(trip.route.length_m // (300 * KM)))
    return replace(trip, options=options, start_soc=rng.uniform(0.7, 1))


def _out_of_reach(trip: Problem, rng: Rng) -> Problem:
    """Little charge and a late first station: mostly infeasible, and some only just not."""
    late = tuple(o for o in trip.offers if o.station.position_m > 0.4 * trip.route.length_m)
    return replace(trip, offers=late, start_soc=rng.uniform(0.1, 0.45))


KINDS: dict[str, Callable[[Problem, Rng], Problem]] = {
    "steep hills": _steep_hills,
    "jams": _jams,
    "mixed powers": _mixed_powers,
    "stations at the ends": _at_the_ends,
    "stations on one node": _on_one_node,
    "no stations": _no_stations,
    "stop limit": _stop_limit,
    "out of reach": _out_of_reach,
}
