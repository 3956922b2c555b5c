"""The speeds that the road allows, brought onto a grid."""

import numpy as np

from planner.problem import Outlook
from plant.road import Route, held
from plant.units import Floats


class Road:
    """A route for a car of some top speed, in a steady wind."""

    def __init__(self, route: Route, *, top_speed_mps: float, headwind_mps: float) -> None:
        self.route, self.length_m = route, route.length_m
        self._top_mps, self._wind_mps = top_speed_mps, headwind_mps
        self._limit_mps = np.minimum(route.speed_limit_mps, top_speed_mps)
        self._traffic_s = _integral(route.distance_m, 1 / route.traffic_mps[:-1])
        allowed_mps = np.minimum(self._limit_mps, route.traffic_mps)
        self._allowed_s = _integral(route.distance_m, 1 / allowed_mps[:-1])
        changes = (np.diff(self._limit_mps) != 0) | (np.diff(route.traffic_mps) != 0)
        self._changes_m = route.distance_m[1:][changes]

    def at(self, grid_m: Floats, outlook: Outlook | None) -> tuple[Floats, Floats]:
        """The limit and the traffic at each node."""
        traffic = self.route.traffic_at(grid_m)
        if outlook is not None:
            told = held(outlook.edges_m[:-1], outlook.traffic_mps, grid_m)
            traffic = np.where(_within(outlook, grid_m), told, traffic)
        return held(self.route.distance_m, self._limit_mps, grid_m), traffic

    def around(self, grid_m: Floats, outlook: Outlook | None) -> tuple[Floats, Floats]:
        """The top speed and the headwind of the half steps around each node.

        The speed is the harmonic mean, so that the nodes take as long as the road does, however
        short a jam or a town is.
        """
        edges_m = np.concatenate([grid_m[:1], (grid_m[1:] + grid_m[:-1]) / 2, grid_m[-1:]])
        if len(grid_m) == 1:
            edges_m[0] -= 1.0
        length_m = edges_m[1:] - edges_m[:-1]
        if outlook is None:
            time_s = np.interp(edges_m, self.route.distance_m, self._allowed_s)
            return length_m / (time_s[1:] - time_s[:-1]), np.full(len(grid_m), self._wind_mps)

        route, cells_m = self.route, outlook.edges_m
        first, last = self._changes_m.searchsorted((edges_m[0], edges_m[-1]))
        cuts_m = np.concatenate([edges_m, cells_m, self._changes_m[first:last]])
        cuts_m.sort()
        middle_m, piece_m = (cuts_m[1:] + cuts_m[:-1]) / 2, cuts_m[1:] - cuts_m[:-1]
        # Within a cell the usual traffic keeps its shape, and is scaled to the cell's mean speed.
        usual_s = np.interp(cells_m, route.distance_m, self._traffic_s)
        scale = outlook.traffic_mps * (usual_s[1:] - usual_s[:-1]) / (cells_m[1:] - cells_m[:-1])
        cell = cells_m.searchsorted(middle_m, side="right")
        point = np.maximum(route.distance_m.searchsorted(middle_m, side="right") - 1, 0)
        traffic = route.traffic_mps[point] * np.concatenate([[1.0], scale, [1.0]])[cell]
        wind = np.concatenate([[self._wind_mps], outlook.headwind_mps, [self._wind_mps]])[cell]
        at = cuts_m.searchsorted(edges_m)
        pace = piece_m / np.minimum(traffic, self._limit_mps[point])
        time_s, gust = _running(pace)[at], _running(piece_m * wind)[at]
        return length_m / (time_s[1:] - time_s[:-1]), (gust[1:] - gust[:-1]) / length_m


def _within(outlook: Outlook, at_m: Floats) -> np.ndarray:
    return np.asarray((at_m >= outlook.edges_m[0]) & (at_m < outlook.edges_m[-1]))


def _integral(at: Floats, rate: Floats) -> Floats:
    return _running(np.diff(at) * rate)


def _running(values: Floats) -> Floats:
    total = np.zeros(len(values) + 1)
    values.cumsum(out=total[1:])
    return total
