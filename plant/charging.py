"""How fast the battery takes charge."""

from dataclasses import dataclass

import numpy as np

from plant.units import Floats


@dataclass(frozen=True)
class ChargingCurve:
    """Power stored against SoC (0 to 1), linear between points, above 0 everywhere."""

    soc: tuple[float, ...]
    power_w: tuple[float, ...]

    def power_at(self, soc: Floats) -> Floats:
        return np.interp(soc, self.soc, self.power_w)

    def time_from_empty_s(self, soc: Floats, *, capacity_j: float, station_w: float) -> Floats:
        """The integral of capacity / min(curve, station) from 0 to each `soc`."""
        edges = np.linspace(0, 1, 2001)
        power = np.minimum(self.power_at((edges[1:] + edges[:-1]) / 2), station_w)
        total = np.concatenate([[0], np.cumsum(capacity_j * np.diff(edges) / power)])
        return np.asarray(np.interp(soc, edges, total))
