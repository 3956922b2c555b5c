"""The high-accuracy integrator: do-mpc's Simulator, with CVODES, on the car's own equations."""

import casadi as ca
import numpy as np

from plant.dompc import Model, Simulator, quietly
from plant.dynamics import STATE_SIZE, Inputs, State, rates, state_of
from plant.steps import SETTLES_WITHIN
from plant.units import Floats
from plant.vehicle import Vehicle

# Time, position and speed, which the governor aims at exactly.
_MOTION = slice(0, State._fields.index("energy_j"))


class ReferenceIntegrator:
    """Unlike RK4, it reads the motor map continuously through the step."""

    @quietly()
    def __init__(self, vehicle: Vehicle, ambient_c: float) -> None:
        motor = vehicle.motor
        grid = [motor.speed_mps, motor.force_n]
        loss = ca.interpolant("loss", "linear", grid, motor.loss_w.ravel(order="F"))
        model = Model("continuous", "MX")
        # The change over a step is integrated, so that the tolerance bears on it and not on the
        # battery's 1e8 J; and time runs from 0 to 1, since the steps differ in length.
        change = model.set_variable("_x", "change", (STATE_SIZE, 1))
        given = model.set_variable("_u", "given", (STATE_SIZE + len(Inputs._fields), 1))
        state = state_of(given[:STATE_SIZE] + change)
        held = Inputs(*ca.vertsplit(given[STATE_SIZE:]))
        loss_w = ca.fmax(loss(ca.vertcat(state.speed_mps, held.motor_n)), 0)
        model.set_rhs("change", held.duration_s * rates(vehicle, ambient_c, state, held, loss_w))
        model.setup()
        self._simulator = Simulator(model)
        self._simulator.set_param(t_step=1.0, integration_tool="cvodes", abstol=1e-8, reltol=1e-10)
        self._simulator.settings.integration_opts = {
            "disable_internal_warnings": True,
            "show_eval_warnings": False,
        }
        self._simulator.setup()

    @quietly()
    def step(self, start: Floats, inputs: Floats) -> Floats | None:
        """The state and books after one step, or None if the integration failed."""
        # The simulator copies its whole history at each step.
        self._simulator.reset_history()
        self._simulator.x0 = np.zeros(STATE_SIZE)
        try:
            change = self._simulator.make_step(np.concatenate([start, inputs])[:, None])
        except RuntimeError:
            return None
        return start + change.ravel() if np.isfinite(change).all() else None

    @staticmethod
    def settled(exact: Floats, aimed: Floats) -> Floats:
        """`exact`, but on the very halt or ceiling aimed at where it is within a hair of it."""
        result = exact.copy()
        near = abs(exact[_MOTION] - aimed[_MOTION]) < SETTLES_WITHIN
        result[_MOTION] = np.where(near, aimed[_MOTION], exact[_MOTION])
        return result
