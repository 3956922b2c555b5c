"""Losses between the battery's terminals and the wheels."""

from dataclasses import dataclass

import numpy as np

from plant.units import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class MotorMap:
    """Loss of inverter, motor and gear, bilinear over road speed and wheel force.

    Negative force is regeneration. Electrical power is `force * speed + loss` in both directions.
    """

    speed_mps: Floats
    force_n: Floats
    loss_w: Floats  # a row per speed, a column per force

    def loss_at(self, speed_mps: Floats, force_n: Floats) -> Floats:
        i, u = _cell(self.speed_mps, speed_mps)
        j, w = _cell(self.force_n, force_n)
        low = (1 - w) * self.loss_w[i, j] + w * self.loss_w[i, j + 1]
        high = (1 - w) * self.loss_w[i + 1, j] + w * self.loss_w[i + 1, j + 1]
        return np.asarray((1 - u) * low + u * high)


def _cell(grid: Floats, at: Floats) -> tuple[np.ndarray, Floats]:
    index = np.clip(grid.searchsorted(at) - 1, 0, len(grid) - 2)
    return index, (at - grid[index]) / (grid[index + 1] - grid[index])
