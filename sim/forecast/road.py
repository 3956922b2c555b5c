"""The traffic and wind to expect on the road ahead."""

from functools import lru_cache

import numpy as np

from planner import Outlook
from plant import Route
from plant.units import HOUR, KM, KMH, Floats
from sim.observation import Observation, RoadReport
from sim.world import History
from sim.world.history import TrafficHistory

# What a closure that has no announced end is taken to cost.
OPEN_ENDED_CLOSURE_S = 1 * HOUR
# A longer hold would take a speed too near 0 to plan with.
LONGEST_CLOSURE_S = 24 * HOUR
NEGLIGIBLE_MPS = 0.5 * KMH
PROFILE_STEP_M = 10 * KM
# A long trip takes about this much longer than its driving.
WITH_STOPS = 1.12


@lru_cache(maxsize=8)
def on_the_day(route: Route, past: TrafficHistory) -> Route:
    """The route with the traffic of the daily profile, at the hour when the car should pass."""
    if not past.daily_profile:
        return route
    at_m = np.union1d(route.distance_m, np.arange(0, route.length_m - KM, PROFILE_STEP_M))
    limit, usual = route.limit_at(at_m), route.traffic_at(at_m)
    traffic = usual
    for _ in range(4):
        taken_s = WITH_STOPS * np.diff(at_m) / np.minimum(traffic, limit)[:-1]
        middle_s = np.append(np.cumsum(taken_s) - taken_s / 2, taken_s.sum())
        traffic = usual * past.speed_factor(middle_s, at_m)
    return Route(
        distance_m=at_m,
        elevation_m=route.elevation_at(at_m),
        speed_limit_mps=limit,
        traffic_mps=traffic,
    )


def expect_road(
    seen: Observation, history: History, route: Route, *, horizon_m: float, steady_wind_mps: float
) -> Outlook | None:
    """Announced jams as told and wind as it is, and within the horizon the reported traffic too.

    `route` is the one from `on_the_day`, whose traffic holds wherever the outlook is silent. A
    cell's departure from its usual speed fades with the time until the car gets there. Jams that
    have yet to form are left out: spread evenly they would seem to save more energy than they do.
    """
    report = seen.feed.road
    if report is None or report.edges_m[-1] <= seen.position_m:
        return None
    first = max(int(report.edges_m.searchsorted(seen.position_m, side="right")) - 1, 0)
    edges_m, usual = report.edges_m[first:], report.usual_mps[first:]
    told, until_s = report.traffic_mps[first:], report.until_s[first:]
    length_m = np.diff(np.maximum(edges_m, seen.position_m))
    announced = until_s > seen.time_s
    middle_m = (edges_m[1:] + edges_m[:-1]) / 2
    assumed = route.traffic_at(middle_m) if history.traffic.daily_profile else usual
    pace = length_m / np.where(announced & (told > 0), told, assumed)
    entry_s = seen.time_s + np.cumsum(pace) - pace

    near = (edges_m[:-1] < seen.position_m + horizon_m) & np.isnan(until_s)
    traffic = np.where(near, _faded(told, usual, entry_s, middle_m, report, history), assumed)
    if announced.any():
        traffic = np.where(announced, through_jams(length_m, assumed, told, until_s, seen), traffic)
    wind = report.headwind_mps[first:]
    unusual = np.flatnonzero((traffic != assumed) | (wind != steady_wind_mps))
    if not len(unusual):
        return None
    cells = slice(unusual[0], unusual[-1] + 1)
    return Outlook(
        edges_m=edges_m[cells.start : cells.stop + 1],
        traffic_mps=traffic[cells],
        headwind_mps=wind[cells],
    )


def _faded(
    told: Floats, usual: Floats, entry_s: Floats, at_m: Floats, report: RoadReport, history: History
) -> Floats:
    past = history.traffic
    then = usual * past.speed_factor(np.array([report.time_s]), at_m)
    jammed = told < then * (1 + past.jam_speed_ratio) / 2
    memory_s = np.where(jammed, past.jam_s, past.correlation_s)
    departure = (told - then) * np.exp((report.time_s - entry_s) / memory_s)
    expected = np.maximum(usual * past.speed_factor(entry_s, at_m) + departure, 2 * KMH)
    return np.where(np.abs(expected - usual) < NEGLIGIBLE_MPS, usual, expected)


def through_jams(
    length_m: Floats, usual: Floats, told: Floats, until_s: Floats, seen: Observation
) -> Floats:
    """The mean speed in each cell of a car that is held up by each announced jam until it ends."""
    speed = usual.copy()
    free_s = length_m / usual
    entry_s = seen.time_s + np.cumsum(free_s) - free_s
    late_s, paid_closure = 0.0, False
    for i in np.flatnonzero(until_s > seen.time_s).tolist():
        left_s = float(until_s[i] - entry_s[i]) - late_s
        if left_s <= 0:
            continue
        if told[i] > 0 and told[i] * left_s >= length_m[i]:
            speed[i] = told[i]
        else:
            if left_s == np.inf:
                left_s, paid_closure = 0.0 if paid_closure else OPEN_ENDED_CLOSURE_S, True
            held_s = min(left_s, LONGEST_CLOSURE_S)
            passage_s = held_s + (length_m[i] - told[i] * held_s) / usual[i]
            speed[i] = max(length_m[i], 1.0) / max(passage_s, 1.0 / usual[i])
            late_s += left_s - held_s
        late_s += length_m[i] / speed[i] - free_s[i]
    return speed
