"""Take the steps of a drive: all at once, or one at a time where do-mpc takes part."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from plant.dynamics import STATE_SIZE
from plant.envelope import Envelope
from plant.native import Arrays
from plant.road import Route
from plant.steps import BY_PI, INPUTS, Array, compile_step
from plant.tracker import Goal
from plant.units import Floats
from plant.vehicle import Vehicle

if TYPE_CHECKING:
    from plant.nmpc import NmpcTracker
    from plant.reference import ReferenceIntegrator

Tracker = Literal["pi", "nmpc"]
Integrator = Literal["rk4", "do-mpc"]

_BLOCK_STEPS = 512


class Stepper:
    """`failures` counts the solves that failed, for which PI or RK4 stood in."""

    def __init__(
        self,
        vehicle: Vehicle,
        *,
        ambient_c: float,
        tracker: Tracker,
        integrator: Integrator,
        step_s: float,
    ) -> None:
        self.failures = 0
        self._kernel = compile_step(vehicle, ambient_c, step_s)
        self._route: Route | None = None
        self._arrays = Arrays(len(Array))
        self._arrays.put(Array.DEMAND, [BY_PI])
        self._arrays.put(Array.MOTOR_SPEED, vehicle.motor.speed_mps)
        self._arrays.put(Array.MOTOR_FORCE, vehicle.motor.force_n)
        self._arrays.put(Array.MOTOR_LOSS, vehicle.motor.loss_w)
        self._nmpc: NmpcTracker | None = None
        self._reference: ReferenceIntegrator | None = None
        if tracker == "nmpc":
            from plant import nmpc

            self._nmpc = nmpc.NmpcTracker(vehicle, step_s)
        if integrator == "do-mpc":
            from plant import reference

            self._reference = reference.ReferenceIntegrator(vehicle, ambient_c)

    def run(self, row: Floats, limits: Envelope, route: Route, goal: Goal) -> Floats:
        """`row`, then a row for each step until the goal is met or the car cannot move."""
        self._arrays.put(Array.GOAL, goal)
        self._arrays.put(Array.CELL_STARTS, [*(cell.start_m for cell in limits.cells), np.inf])
        self._arrays.put(Array.CELLS, [value for cell in limits.cells for value in cell])
        if route is not self._route:
            self._route = route
            self._arrays.put(Array.DISTANCE, route.distance_m)
            self._arrays.put(Array.ELEVATION, route.elevation_m)
        if self._nmpc or self._reference:
            rows = [row]
            while (following := self._step(rows[-1], limits, route)) is not None:
                rows.append(following)
            return np.array(rows)
        block = self._kernel.iterate(row, self._arrays, _BLOCK_STEPS)
        blocks = [block]
        while len(block) > _BLOCK_STEPS:
            block = self._kernel.iterate(block[-1], self._arrays, _BLOCK_STEPS)
            blocks.append(block[1:])
        return np.concatenate(blocks)

    def _step(self, row: Floats, limits: Envelope, route: Route) -> Floats | None:
        following = self._demanding(row, BY_PI)
        if following is not None and self._nmpc:
            if (demand := self._nmpc.demand_mps2(row, limits, route)) is None:
                self.failures += 1
            else:
                following = self._demanding(row, demand)
        if following is not None and self._reference:
            if (exact := self._reference.step(row[:STATE_SIZE], following[INPUTS])) is None:
                self.failures += 1
            else:
                following[:STATE_SIZE] = self._reference.settled(exact, following[:STATE_SIZE])
        return following

    def _demanding(self, row: Floats, demand_mps2: float) -> Floats | None:
        self._arrays.put(Array.DEMAND, [demand_mps2])
        rows = self._kernel.iterate(row, self._arrays, 1)
        return rows[1] if len(rows) > 1 else None
