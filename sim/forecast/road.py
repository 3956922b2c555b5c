"""The traffic and wind to expect on the road ahead."""

from typing import NamedTuple

import numpy as np

from planner import Outlook, Plan
from planner.copies import replace
from planner.problem import Timetable
from plant import Route
from plant.road import held
from plant.units import HOUR, KM, KMH, MINUTE, Floats
from sim.observation import Observation, RoadReport
from sim.world import History
from sim.world.history import TrafficHistory

# What a closure that has no announced end is taken to cost.
OPEN_ENDED_CLOSURE_S = 1 * HOUR
NEGLIGIBLE_MPS = 0.5 * KMH
PROFILE_STEP_M = 10 * KM
# No car reaches a place sooner than this share of the usual time.
SOONEST = 0.8
# An outlook holds until a new report comes, for at most this long and this share of the horizon.
SAME_TIME_S = 5 * MINUTE
SAME_HORIZON = 0.1


def usual_times_s(route: Route) -> Floats:
    """To each of the route's points, with no stop."""
    pace = 1 / np.minimum(route.traffic_mps, route.speed_limit_mps)[:-1]
    return np.append(0.0, np.cumsum(np.diff(route.distance_m) * pace))


def passing_times_s(route: Route, plan: Plan | None, start_s: float = 0.0) -> Floats:
    """When a car passes each `PROFILE_STEP_M`: by a plan begun at `start_s`, or with no stop."""
    at_m = np.arange(0, route.length_m + PROFILE_STEP_M, PROFILE_STEP_M)
    if plan is not None:
        return np.asarray(start_s + np.interp(at_m, plan.position_m, plan.time_s))
    return np.asarray(np.interp(at_m, route.distance_m, usual_times_s(route)))


def on_the_day(route: Route, past: TrafficHistory, passing_s: Floats) -> Route:
    """The route with the traffic of the daily profile, at the times of `passing_times_s`."""
    at_m = np.union1d(route.distance_m, np.arange(0, route.length_m - KM, PROFILE_STEP_M))
    middle_m = np.append((at_m[1:] + at_m[:-1]) / 2, at_m[-1])
    middle_s = np.interp(middle_m, PROFILE_STEP_M * np.arange(len(passing_s)), passing_s)
    ferry = None if route.ferry is None else held(route.distance_m, route.ferry, at_m)
    factor = past.speed_factor(middle_s, at_m)
    return Route(
        distance_m=at_m,
        elevation_m=route.elevation_at(at_m),
        speed_limit_mps=route.limit_at(at_m),
        traffic_mps=route.traffic_at(at_m)
        * (factor if ferry is None else np.where(ferry, 1, factor)),
        ferry=ferry,
    )


class RoadForecast:
    """Gives an equal outlook for the same report, so that the planner can reuse its work."""

    def __init__(self, history: History, steady_wind_mps: float) -> None:
        self._history, self._steady_wind_mps = history, steady_wind_mps
        self._last: _Made | None = None

    def outlook(self, seen: Observation, route: Route, horizon_m: float) -> Outlook | None:
        last, basis = self._last, (seen.feed.road, route, horizon_m)
        if not (last and last.basis == basis and last.holds(seen)):
            made = _expect_road(seen, self._history, route, horizon_m, self._steady_wind_mps)
            last = self._last = _Made(basis, seen.time_s, seen.position_m, made)
        # A strategy may change the speeds in place.
        return last.outlook and replace(last.outlook, traffic_mps=last.outlook.traffic_mps.copy())


class _Made(NamedTuple):
    basis: tuple[RoadReport | None, Route, float]
    time_s: float
    position_m: float
    outlook: Outlook | None

    def holds(self, seen: Observation) -> bool:
        near = 0 <= seen.position_m - self.position_m <= SAME_HORIZON * self.basis[2]
        soon = 0 <= seen.time_s - self.time_s <= SAME_TIME_S
        return near and soon and not (self.outlook and self.outlook.timetable)


def _expect_road(
    seen: Observation, history: History, route: Route, horizon_m: float, steady_wind_mps: float
) -> Outlook | None:
    """Announced jams as told and wind as it is, and within the horizon the reported traffic too.

    `route` is the one from `on_the_day`, whose traffic holds wherever the outlook is silent. A
    jam with an end goes into the timetable, which `retimed` then works into the cells. A
    cell's departure from its usual speed fades with the time until the car gets there. Jams that
    have yet to form are left out: spread evenly they would seem to save more energy than they do.
    """
    report = seen.feed.road
    if report is None or report.edges_m[-1] <= seen.position_m:
        return None
    first = max(int(report.edges_m.searchsorted(seen.position_m, side="right")) - 1, 0)
    edges_m, usual = report.edges_m[first:], report.usual_mps[first:]
    told, until_s = report.traffic_mps[first:], report.until_s[first:]
    announced = until_s > seen.time_s
    middle_m = (edges_m[1:] + edges_m[:-1]) / 2
    assumed = route.traffic_at(middle_m) if history.traffic.daily_profile else usual
    pace = (edges_m[1:] - np.maximum(edges_m[:-1], seen.position_m)) / assumed
    entry_s = seen.time_s + pace.cumsum() - pace

    near = (edges_m[:-1] < seen.position_m + horizon_m) & np.isnan(until_s)
    departure = _faded(told, usual, entry_s, middle_m, report, history)
    near &= np.abs(departure) >= NEGLIGIBLE_MPS
    traffic = np.where(near, np.maximum(assumed + departure, 2 * KMH), assumed)
    wind, timed = report.headwind_mps[first:], None
    if announced.any():
        open_ended = (until_s == np.inf) & (told <= 0)
        if open_ended.any():
            until_s = np.where(open_ended, entry_s[open_ended][0] + OPEN_ENDED_CLOSURE_S, until_s)
        traffic = np.where(until_s == np.inf, told, traffic)
        timed = (until_s < np.inf) & (until_s > seen.time_s + SOONEST * (entry_s - seen.time_s))
        timed = timed if timed.any() else None
    unusual = ((traffic != assumed) | (wind != steady_wind_mps)).nonzero()[0]
    if timed is not None:
        unusual = np.array([0, max(np.flatnonzero(timed)[-1], *unusual[-1:], 0)])
    if not len(unusual):
        return None
    cells, timetable = slice(unusual[0], unusual[-1] + 1), None
    if timed is not None:
        from_s = np.append(seen.time_s, np.unique(until_s[timed]))
        rows = np.where(timed & (until_s > from_s[:, None]), told, traffic)[:, cells]
        winds = np.repeat(wind[None, cells], len(rows), axis=0)
        timetable = Timetable(from_s=from_s, traffic_mps=rows, headwind_mps=winds)
    return Outlook(
        edges_m=edges_m[cells.start : cells.stop + 1],
        traffic_mps=traffic[cells],
        headwind_mps=wind[cells],
        timetable=timetable,
    )


def _faded(
    told: Floats, usual: Floats, entry_s: Floats, at_m: Floats, report: RoadReport, history: History
) -> Floats:
    """What is left of each cell's departure from its usual speed when the car gets there."""
    past = history.traffic
    if past.daily_profile:
        usual = usual * past.speed_factor(np.array([report.time_s]), at_m)
    jammed = told < usual * ((1 + past.jam_speed_ratio) / 2)
    memory_s = np.where(jammed, past.jam_s, past.correlation_s)
    return np.asarray((told - usual) * np.exp((report.time_s - entry_s) / memory_s))
