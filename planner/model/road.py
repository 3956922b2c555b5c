"""The speeds that the road allows, brought onto a grid."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel
from planner.compiled.arrays import interpolate, matrix, rank
from planner.problem import Outlook
from plant.road import Route, held
from plant.units import Floats
from plant.vehicle import ACCELERATION_MPS2, DECELERATION_MPS2

FINE_STEP_M = 100.0
# The rows of a table of stretches.
_FROM, _LIMIT, _TRAFFIC, _USUAL_S, _CARRIED = range(5)
_NO_CELLS = np.empty(0), np.empty((2, 0))


class Road:
    """A route for a car of some top speed, in a steady wind."""

    def __init__(self, route: Route, *, top_speed_mps: float, headwind_mps: float) -> None:
        self.route, self.length_m = route, route.length_m
        self.headwind_mps = float(headwind_mps)
        self._limit_mps = np.minimum(route.speed_limit_mps, top_speed_mps)
        self._limit_s = _integral(route.distance_m, 1 / self._limit_mps[:-1])
        self._traffic_s = _integral(route.distance_m, 1 / route.traffic_mps[:-1])
        self._allowed_mps = np.minimum(self._limit_mps, route.traffic_mps)
        self._allowed_s = _integral(route.distance_m, 1 / self._allowed_mps[:-1])
        changes = (np.diff(self._limit_mps) != 0) | (np.diff(route.traffic_mps) != 0)
        self.quays_m = np.array(route.crossings_m, float).ravel()
        self._changes_m = np.union1d(route.distance_m[1:][changes], self.quays_m)

    def carried(self, at_m: Floats) -> NDArray[np.bool_]:
        """Whether the car is on a ferry just after each position."""
        return np.asarray(self.quays_m.searchsorted(at_m, side="right") % 2 == 1)

    def limit_between(self, edges_m: Floats) -> Floats:
        """The harmonic mean of the limit between each edge and the next."""
        return np.diff(edges_m) / np.diff(np.interp(edges_m, self.route.distance_m, self._limit_s))

    @cached_property
    def fine_m(self) -> Floats:
        """The route's own points, and others between those that are far apart."""
        points_m = self.route.distance_m
        regular = np.arange(FINE_STEP_M, self.length_m, FINE_STEP_M)
        after = points_m.searchsorted(regular)
        clear = np.minimum(points_m[after] - regular, regular - points_m[after - 1]) > 1
        return np.union1d(points_m, regular[clear])

    @cached_property
    def fine_x(self) -> Floats:
        """The squared speed at those points of a driver who keeps to the usual traffic."""
        at_m, allowed = (
            self.fine_m,
            held(self.route.distance_m, self._allowed_mps, self.fine_m)[:-1],
        )
        x = np.minimum(np.append(allowed, np.inf), np.append(np.inf, allowed)) ** 2
        x[at_m.searchsorted(self.quays_m)] = 0.0
        up, down = 2 * ACCELERATION_MPS2 * at_m, 2 * DECELERATION_MPS2 * at_m
        x = np.minimum(x, np.minimum.accumulate(x - up) + up)
        return np.asarray(np.minimum(x, np.minimum.accumulate((x + down)[::-1])[::-1] - down))

    @cached_property
    def _ramps_s(self) -> Floats:
        """The time lost up to each fine point, because speed does not change in a step."""
        speed = np.sqrt(self.fine_x)
        mean_mps = np.maximum((speed[1:] + speed[:-1]) / 2, 1e-3)
        if len(self.quays_m):
            aboard_mps = held(self.route.distance_m, self._allowed_mps, self.fine_m[:-1])
            mean_mps = np.where(self.carried(self.fine_m[:-1]), aboard_mps, np.maximum(mean_mps, 1))
        driven_s = _integral(self.fine_m, 1 / mean_mps)
        return driven_s - np.interp(self.fine_m, self.route.distance_m, self._allowed_s)

    def at(self, grid_m: Floats, outlook: Outlook | None) -> tuple[Floats, Floats]:
        """The limit and the traffic at each node."""
        traffic = self.route.traffic_at(grid_m)
        if outlook is not None:
            told = held(outlook.edges_m[:-1], outlook.traffic_mps, grid_m)
            traffic = np.where(_within(outlook, grid_m), told, traffic)
        return held(self.route.distance_m, self._limit_mps, grid_m), traffic

    @cached_property
    def _steady(self) -> tuple[Floats, Floats, Floats]:
        """What `_around` reads: the stretches of one limit and traffic, and the ramps."""
        route, from_m = self.route, np.union1d(0.0, self._changes_m)
        stretches = (
            from_m,
            held(route.distance_m, self._limit_mps, from_m),
            route.traffic_at(from_m),
            np.interp(from_m, route.distance_m, self._traffic_s),
            self.carried(from_m),
        )
        return np.array(stretches), self.fine_m, self._ramps_s

    def around(self, grid_m: Floats, outlook: Outlook | None) -> Floats:
        """Rows of the top speed and the headwind of the half steps around each node.

        The speed is the harmonic mean, so that the nodes take as long as the road does, however
        short a jam or a town is.
        """
        cells_m, told = _NO_CELLS
        if outlook is not None:
            cells_m, told = (
                np.array(outlook.edges_m, float),
                np.empty((2, len(outlook.edges_m) - 1)),
            )
            told[0], told[1] = outlook.traffic_mps, outlook.headwind_mps
        return _around(grid_m, *self._steady, cells_m, told, self.headwind_mps)


@inner
def _usual_s(stretches: Floats, at_m: float) -> float:
    i = max(rank(stretches[_FROM], at_m, True) - 1, 0)
    return float(stretches[_USUAL_S, i] + (at_m - stretches[_FROM, i]) / stretches[_TRAFFIC, i])


@kernel(MATRIX(FLOATS, MATRIX, FLOATS, FLOATS, FLOATS, MATRIX, FLOAT))
def _around(
    grid_m: Floats,
    stretches: Floats,
    fine_m: Floats,
    ramps_s: Floats,
    cells_m: Floats,
    told: Floats,
    steady_wind_mps: float,
) -> Floats:
    """`told` has rows of the traffic and the headwind between `cells_m`."""
    out, last = matrix(2, len(grid_m)), len(grid_m) - 1
    at_m = grid_m[0] if last else grid_m[0] - 1.0
    i, cell = max(rank(stretches[_FROM], at_m, True) - 1, 0), rank(cells_m, at_m, True) - 1
    ramp_s = interpolate(at_m, fine_m, ramps_s)
    for k in range(last + 1):
        start_m, end_m = at_m, (grid_m[k] + grid_m[min(k + 1, last)]) / 2
        time_s, gust = -ramp_s, 0.0
        while at_m < end_m:
            turn_m = stretches[_FROM, i + 1] if i + 1 < stretches.shape[1] else np.inf
            edge_m = cells_m[cell + 1] if cell + 1 < len(cells_m) else np.inf
            to_m, traffic, wind = (
                min(end_m, turn_m, edge_m),
                stretches[_TRAFFIC, i],
                steady_wind_mps,
            )
            if 0 <= cell < told.shape[1] and edge_m > cells_m[cell]:
                wind = told[1, cell]
                if not stretches[_CARRIED, i]:
                    # The usual traffic keeps its shape, and is scaled to the cell's mean speed.
                    usual_s = _usual_s(stretches, edge_m) - _usual_s(stretches, cells_m[cell])
                    traffic *= told[0, cell] * usual_s / (edge_m - cells_m[cell])
            time_s += (to_m - at_m) / min(traffic, stretches[_LIMIT, i])
            gust += (to_m - at_m) * wind
            at_m, i, cell = to_m, i + (turn_m <= to_m), cell + (not edge_m > to_m)
        ramp_s = interpolate(end_m, fine_m, ramps_s)
        out[0, k], out[1, k] = (end_m - start_m) / (time_s + ramp_s), gust / (end_m - start_m)
    return out


@lru_cache(maxsize=4)
def road_of(route: Route, top_speed_mps: float, headwind_mps: float) -> Road:
    """Kept, since every trip of a study has the same."""
    return Road(route, top_speed_mps=top_speed_mps, headwind_mps=headwind_mps)


def _within(outlook: Outlook, at_m: Floats) -> np.ndarray:
    return np.asarray((at_m >= outlook.edges_m[0]) & (at_m < outlook.edges_m[-1]))


def _integral(at: Floats, rate: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(at) * rate))
