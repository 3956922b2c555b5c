"""Losses between the battery's terminals and the wheels."""

from dataclasses import dataclass
from functools import cached_property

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

    # Equal maps are one key, so that what is compiled for a car serves every copy of it.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, MotorMap) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    @cached_property
    def _content(self) -> tuple[bytes, ...]:
        return self.speed_mps.tobytes(), self.force_n.tobytes(), self.loss_w.tobytes()


def typical_motor() -> MotorMap:
    """A permanent-magnet drive, calibrated on a dynamometer; see docs/validation.md."""
    speed_mps = np.linspace(0, 70, 15)
    half_n = 12_000 * np.linspace(0, 1, 17) ** 2
    force_n = np.concatenate([-half_n[:0:-1], half_n])
    speed, force = np.meshgrid(speed_mps, np.abs(force_n), indexing="ij")
    inverter_w = 0.42 * force
    copper_w = 4.3e-5 * force**2
    iron_and_windage_w = 37.0 * speed + 0.002 * speed**3
    gear_w = 0.02 * force * speed
    loss_w = inverter_w + copper_w + iron_and_windage_w + gear_w
    return MotorMap(speed_mps=speed_mps, force_n=force_n, loss_w=loss_w)


def _cell(grid: Floats, at: Floats) -> tuple[np.ndarray, Floats]:
    index = np.clip(grid.searchsorted(at) - 1, 0, len(grid) - 2)
    return index, (at - grid[index]) / (grid[index + 1] - grid[index])
