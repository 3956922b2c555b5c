"""Two ways to take steps: compiled blocks, or one at a time when do-mpc takes part."""

import math
from typing import TYPE_CHECKING

import numpy as np

from plant.dynamics import motor_loss
from plant.envelope import FAR_M, Envelope
from plant.road import Route
from plant.steps import (
    BLOCK_STEPS,
    BY_PI,
    CELL_SIZE,
    HEIGHT_SPACING_M,
    ROW_SIZE,
    WINDOW_CELLS,
    WINDOW_HEIGHTS,
    WINDOW_SIZES,
    Steps,
)
from plant.tracker import Goal
from plant.units import Floats
from plant.vehicle import Vehicle

if TYPE_CHECKING:
    from plant.nmpc import NmpcTracker
    from plant.reference import ReferenceIntegrator

_HEIGHTS_AT_M = HEIGHT_SPACING_M * np.arange(WINDOW_HEIGHTS)
# The longest step, at the highest speed, must still end inside the window.
_WINDOW_SERVES_M = float(_HEIGHTS_AT_M[-1]) - 300


class RoadWindow:
    """The part of a drive that the compiled functions can see, in arrays that never move."""

    def __init__(self) -> None:
        self.arrays = tuple(np.zeros(size) for size in WINDOW_SIZES)

    def load(self, position_m: float, limits: Envelope, route: Route, goal: Goal) -> float:
        """Fill the window from `position_m` on, and give the position up to which it serves."""
        goal_out, cells_out, origin_out, heights_out = self.arrays
        first = limits.index_at(position_m)
        # The last row only closes the one before it.
        cells = limits.cells[first : first + WINDOW_CELLS]
        rows = cells_out.reshape(WINDOW_CELLS, CELL_SIZE)
        rows[: len(cells)] = cells
        rows[len(cells) :, 0] = FAR_M
        origin_m = HEIGHT_SPACING_M * math.floor(position_m / HEIGHT_SPACING_M)
        origin_out[0] = origin_m
        heights_out[:] = route.elevation_at(origin_m + _HEIGHTS_AT_M)
        end_m = min(float(rows[-1, 0]), origin_m + _WINDOW_SERVES_M)
        goal_out[:] = goal._replace(until_m=min(goal.until_m, end_m))
        return end_m


class BlockStepper:
    """PI and RK4, called through buffers, which spares CasADi's conversion of arguments."""

    failures = 0

    def __init__(self, steps: Steps, window: RoadWindow) -> None:
        self._row, self._rows = np.zeros(ROW_SIZE), np.zeros((BLOCK_STEPS, ROW_SIZE))
        self._buffer, self._run = steps.block.buffer()
        for index, array in enumerate((self._row, *window.arrays)):
            self._buffer.set_arg(index, array.data)
        self._buffer.set_res(0, self._rows.reshape(-1).data)

    def advance(self, row: Floats, limits: Envelope, route: Route) -> Floats:
        """The next rows. Once the drive is over they repeat."""
        self._row[:] = row
        self._run()
        return self._rows.copy()


class SingleStepper:
    """The same step with the NMPC's demand, do-mpc's integrator, or both."""

    def __init__(
        self,
        vehicle: Vehicle,
        steps: Steps,
        window: RoadWindow,
        *,
        tracker: "NmpcTracker | None",
        integrator: "ReferenceIntegrator | None",
    ) -> None:
        self._steps, self._window, self._loss = steps, window, motor_loss(vehicle)
        self._tracker, self._integrator = tracker, integrator
        self.failures = 0

    def advance(self, row: Floats, limits: Envelope, route: Route) -> Floats:
        """The next row; where a solve fails, PI or RK4 stands in for that step."""
        inputs, aim, point = self._steps.decide(row, BY_PI, *self._window.arrays)
        if float(inputs[0]) == 0:
            return row[None]
        if self._tracker:
            if (demand := self._tracker.demand_mps2(row, limits, route)) is None:
                self.failures += 1
            else:
                inputs, aim, point = self._steps.decide(row, demand, *self._window.arrays)
        reached = None
        if self._integrator:
            reached = self._integrator.step(row, inputs.full().ravel())
            self.failures += reached is None
        if reached is None:
            reached = self._steps.integrate(row, inputs, self._loss(point))
        return np.asarray(self._steps.settle(reached, aim).full().T)
