"""The world's future in the planner's terms, for `hindsight`."""

import math

import numpy as np

from planner import Outlook
from planner.problem import Timetable
from planner.schedule import NEVER_S, Schedule
from plant import Route, Station, Vehicle
from plant.units import HOUR, Floats
from plant.vehicle import ACCELERATION_MPS2, DECELERATION_MPS2
from sim.observation import RoadReport
from sim.world import World

# A charge that is planned to begin is followed for this long.
LONGEST_CHARGE_S = 4 * HOUR
# The driver sees traffic slow down this much before it does, and lags this much behind a rise.
FORESIGHT_S = 20.0
LAG_S = 1.7
# Of the kinetic energy that a car sheds in traffic and gains again, about this much is lost.
BRAKING_LOSS = 0.15


def true_road(
    world: World,
    route: Route,
    car: Vehicle,
    span_m: tuple[float, float],
    span_s: tuple[float, float],
) -> Outlook | None:
    """Traffic and wind on a stretch, with a timetable if they change. None if they are as usual."""
    (from_m, to_m), (from_s, to_s) = span_m, span_s
    times_s, reports = [from_s], [world.road(from_s, from_m, to_m)]
    while (change_s := world.next_change_s(times_s[-1], from_m, to_m)) < to_s:
        times_s.append(change_s)
        reports.append(world.road(change_s, from_m, to_m))
    first = reports[0]
    # A closure that outlasts the span still ends.
    while (
        change_s < math.inf and (reports[-1].traffic_mps <= 0).any() and change_s < to_s + 48 * HOUR
    ):
        times_s.append(change_s)
        reports.append(world.road(change_s, from_m, to_m))
        change_s = world.next_change_s(change_s, from_m, to_m)
    limit_mps = route.limit_at((first.edges_m[1:] + first.edges_m[:-1]) / 2)
    traffic_mps = np.array([report.traffic_mps for report in reports])
    driven_mps, gust_mps = _as_driven(first, car, limit_mps, np.array(times_s), traffic_mps)
    timetable = Timetable(
        from_s=np.array(times_s),
        traffic_mps=driven_mps,
        headwind_mps=np.array([report.headwind_mps for report in reports]) + gust_mps,
    )
    steady = len(reports) == 1 and (first.traffic_mps > 0).all()
    if steady and not world.roadway.events and (first.traffic_mps == first.usual_mps).all():
        return None
    return Outlook(
        edges_m=first.edges_m,
        traffic_mps=first.traffic_mps if steady else first.usual_mps,
        headwind_mps=first.headwind_mps,
        timetable=None if steady else timetable,
    )


def _as_driven(
    road: RoadReport, car: Vehicle, limit_mps: Floats, from_s: Floats, traffic_mps: Floats
) -> tuple[Floats, Floats]:
    """What a car loses where the speed changes, in place or in time.

    Gives the speeds, lowered by the time that is lost, and the headwind that takes as much energy
    as the braking does. The planner already allows for the changes of the usual speed.
    """
    length_m, open_ = np.diff(road.edges_m), traffic_mps > 0
    usual = np.minimum(road.usual_mps, limit_mps)[None]
    speed = np.where(open_, np.minimum(traffic_mps, limit_mps), usual)
    lost_s = _lost_between_cells_s(speed) - _lost_between_cells_s(usual)
    shed = _shed_between_cells(speed) - _shed_between_cells(usual)
    now, later, span_s = speed[:-1], speed[1:], np.maximum(np.diff(from_s), FORESIGHT_S)[:, None]
    changing_s = np.where(later > now, _rising_s(now, later), FORESIGHT_S * (1 - later / now))
    caught = np.minimum(length_m / now / span_s, 1.0)
    lost_s[:-1] += caught * changing_s
    shed[:-1] += caught * np.maximum(now**2 - later**2, 0.0)
    slowed = open_ & (lost_s > 0)
    driven = np.where(slowed, length_m / (length_m / speed + np.maximum(lost_s, 0.0)), traffic_mps)
    if not car.drag_n_per_mps2:  # No wind can stand for the braking then.
        return driven, np.zeros(speed.shape)
    lost_n = BRAKING_LOSS * car.inertia_kg / 2 * shed / length_m
    return driven, np.sqrt(np.maximum(speed**2 + lost_n / car.drag_n_per_mps2, 0.0)) - speed


def _shed_between_cells(speed: Floats) -> Floats:
    """The fall of the squared speed on the way into each cell."""
    return np.maximum(-np.diff(speed**2, prepend=speed[:, :1] ** 2), 0.0)


def _lost_between_cells_s(speed: Floats) -> Floats:
    before, after, lost_s = speed[:, :-1], speed[:, 1:], np.zeros(speed.shape)
    lost_s[:, 1:] += _rising_s(before, after)
    lost_s[:, :-1] += np.maximum(before - after, 0.0) ** 2 / (2 * DECELERATION_MPS2 * before)
    return lost_s


def _rising_s(from_mps: Floats, to_mps: Floats) -> Floats:
    rise = np.maximum(to_mps - from_mps, 0.0)
    return np.asarray(rise * np.maximum(rise / (2 * ACCELERATION_MPS2), LAG_S) / to_mps)


def true_schedule(world: World, station: Station, from_s: float, to_s: float) -> Schedule | None:
    """For a car that arrives between these times. None if it would meet no wait and full power."""
    site = world.site(station.name)
    arrival_s, plugged_s = site.plug_times(from_s, to_s)
    last_s = max(to_s, *plugged_s[plugged_s < math.inf][-1:].tolist(), 0.0) + LONGEST_CHARGE_S
    starts_s, power_w = site.power_steps(from_s, last_s)
    if (plugged_s == arrival_s).all() and (power_w == station.power_w).all():
        return None
    if not power_w[-1]:
        starts_s = np.append(starts_s, min(last_s + site.wait_s(last_s), NEVER_S))
        power_w = np.append(power_w, station.power_w)
    return Schedule(
        arrival_s=arrival_s,
        plugged_s=np.minimum(plugged_s, NEVER_S),
        power_from_s=starts_s,
        power_w=power_w,
    )
