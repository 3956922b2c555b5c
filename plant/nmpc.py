"""A nonlinear MPC speed tracker, in do-mpc, with a preview of grade, plan and limits."""

import math

import casadi as ca
import numpy as np

from plant.dompc import MPC, Model, quietly
from plant.dynamics import Inputs, Road, State, acceleration_mps2, load_n
from plant.envelope import CREEP_MPS, Envelope, comfortable_braking_mps2
from plant.road import Route
from plant.steps import INPUTS
from plant.units import Floats
from plant.vehicle import ACCELERATION_MPS2, DECELERATION_MPS2, Vehicle

HORIZON_STEPS = 12
JERK_MPS3 = 1.0
MOST_ITERATIONS = 200

# Weights against a speed error of 1 m/s.
_JERK_WEIGHT = 0.5
_OVERSPEED_PRICE = 1e3

_PREVIEW = ("span_s", "grade", "unforeseen_n", "target_mps", "fastest_mps")


class NmpcTracker:
    """Minimises speed error and jerk, within force, power, comfort and jerk limits.

    Like the PI tracker it is not told the wind; it takes the load that it met in the last step.
    """

    @quietly()
    def __init__(self, vehicle: Vehicle, step_s: float) -> None:
        self._vehicle, self._step_s = vehicle, step_s
        # Short steps would shorten the preview, so only the first one is that short.
        self._spans_s = [step_s] + [max(step_s, 1.0)] * HORIZON_STEPS
        self._mpc = _controller(vehicle)
        self._preview = self._mpc.get_tvp_template()
        self._mpc.set_tvp_fun(lambda _: self._preview)
        self._mpc.setup()
        self._is_warm = False
        # The time and speed at which the last step began.
        self._last: tuple[float, float] | None = None
        self._unforeseen_n = self._acceleration_mps2 = 0.0

    @quietly()
    def demand_mps2(self, row: Floats, limits: Envelope, route: Route) -> float | None:
        """The acceleration that the first force will give, or None if the solve failed."""
        vehicle, state = self._vehicle, State(*row[: len(State._fields)].tolist())
        self._observe(state, Inputs(*row[INPUTS].tolist()))
        preview = self._look_ahead(state, limits, route)
        self._preview.master = ca.DM(preview.ravel())
        start = np.array([state.speed_mps, self._acceleration_mps2])
        if not self._is_warm:
            self._mpc.x0, self._mpc.u0 = start, np.zeros(1)
            self._mpc.set_initial_guess()
        # The controller copies its whole history at each step.
        self._mpc.reset_history()
        push_mps2 = self._mpc.make_step(start).item()
        # do-mpc returns a control whether or not IPOPT found one.
        self._is_warm = bool(self._mpc.solver_stats["success"]) and math.isfinite(push_mps2)
        if not self._is_warm:
            return None
        wind_mps = limits.cell_at(state.position_m).headwind_mps
        road = Road(float(preview[0, 1]), wind_mps)
        force_n = push_mps2 * vehicle.inertia_kg
        return float(_mean_acceleration(vehicle, state.speed_mps, force_n, road, self._step_s))

    def _observe(self, state: State, held: Inputs) -> None:
        """Learn from the step just taken. The first row of a drive does not carry its inputs."""
        last, self._last = self._last, (state.time_s, state.speed_mps)
        if last is None or not 0 < state.time_s - last[0] <= 2 * self._step_s:
            self._acceleration_mps2 = 0.0
            return
        change = (state.speed_mps - last[1]) / (state.time_s - last[0])
        # The governor may have braked harder than this tracker could carry on from.
        self._acceleration_mps2 = min(max(change, -DECELERATION_MPS2), ACCELERATION_MPS2)
        if held.duration_s > 0:
            known_n = load_n(self._vehicle, (state.speed_mps + last[1]) / 2, Road(held.grade, 0.0))
            net_n = held.motor_n - held.brake_n - self._vehicle.inertia_kg * change
            self._unforeseen_n = net_n - float(known_n)

    def _look_ahead(self, state: State, limits: Envelope, route: Route) -> Floats:
        """A row of `_PREVIEW` for each step, along the path of a car that makes for its target."""
        braking = comfortable_braking_mps2(self._vehicle.max_brake_n, self._vehicle.inertia_kg)
        position, speed, rows = state.position_m, state.speed_mps, []
        for span_s in self._spans_s:
            here = limits.cell_at(position)
            run_m = speed * span_s + 0.1
            ends_m = route.elevation_at(np.array([position, position + run_m]))
            room = here.braking - 2 * braking * (position + speed * span_s / 2)
            on_curve = math.sqrt(max((braking * span_s / 2) ** 2 + room, 0)) - braking * span_s / 2
            fastest = min(here.ceiling_mps, max(on_curve, here.safe_mps))
            there = limits.cell_at(position + run_m)
            wanted = there.wanted_mps + there.wanted_per_m * (position + run_m - there.start_m)
            target = min(max(wanted, CREEP_MPS), fastest)
            grade = float(ends_m[1] - ends_m[0]) / run_m
            rows.append((span_s, grade, self._unforeseen_n, target, fastest))
            change = min(max(target - speed, -braking * span_s), ACCELERATION_MPS2 * span_s)
            position, speed = position + (speed + change / 2) * span_s, speed + change
        return np.array(rows)


def _mean_acceleration(
    vehicle: Vehicle, speed_mps: ca.SX, force_n: ca.SX, road: Road, span_s: ca.SX
) -> ca.SX:
    """The midpoint rule over one step."""
    first = acceleration_mps2(vehicle, speed_mps, force_n, road)
    return acceleration_mps2(vehicle, speed_mps + first * span_s / 2, force_n, road)


def _controller(vehicle: Vehicle) -> MPC:
    """The control is force over inertia, which keeps the problem well scaled for any car."""
    model = Model("discrete", "SX")
    model.set_variable("_x", "speed")
    model.set_variable("_x", "before")
    model.set_variable("_u", "push")
    for name in _PREVIEW:
        model.set_variable("_tvp", name)

    def step() -> tuple[ca.SX, ca.SX]:
        force_n = model.u["push"] * vehicle.inertia_kg - model.tvp["unforeseen_n"]
        road, span_s = Road(model.tvp["grade"], 0.0), model.tvp["span_s"]
        acceleration = _mean_acceleration(vehicle, model.x["speed"], force_n, road, span_s)
        return model.x["speed"] + acceleration * span_s, acceleration

    for name, following in zip(("speed", "before"), step(), strict=True):
        model.set_rhs(name, following)
    model.setup()

    # Setting the model up replaces its symbols.
    end_mps, acceleration = step()
    span_s = model.tvp["span_s"]
    jerk = (acceleration - model.x["before"]) / span_s
    mpc = MPC(model)
    mpc.set_param(n_horizon=HORIZON_STEPS, t_step=1.0, store_lagr_multiplier=False)
    mpc.settings.store_solver_stats = []
    mpc.settings.supress_ipopt_output()
    mpc.settings.nlpsol_opts |= {"ipopt.max_iter": MOST_ITERATIONS, "ipopt.tol": 1e-6}
    error = end_mps - model.tvp["target_mps"]
    mpc.set_objective(lterm=span_s * (error**2 + _JERK_WEIGHT * jerk**2), mterm=ca.DM(0))
    mpc.set_rterm(push=0.0)
    mpc.bounds["lower", "_u", "push"] = -vehicle.max_brake_n / vehicle.inertia_kg
    mpc.bounds["upper", "_u", "push"] = vehicle.max_force_n / vehicle.inertia_kg
    power = model.u["push"] * vehicle.inertia_kg / vehicle.max_power_w
    mpc.set_nl_cons("power", power * ca.vertcat(model.x["speed"], end_mps), ub=1)
    mpc.set_nl_cons("jerk", ca.vertcat(jerk, -jerk), ub=JERK_MPS3)
    comfort = ca.vertcat(acceleration - ACCELERATION_MPS2, -acceleration - DECELERATION_MPS2)
    mpc.set_nl_cons("comfort", comfort, ub=0)
    # Soft, because traffic can slow down faster than the jerk limit lets the car follow.
    overspeed = end_mps - model.tvp["fastest_mps"]
    mpc.set_nl_cons(
        "limit", overspeed, ub=0, soft_constraint=True, penalty_term_cons=_OVERSPEED_PRICE
    )
    return mpc
