"""One closed-loop step as CasADi functions, and blocks of steps for speed.

The road reaches them as a window of numbers, so that a car is compiled once for all its trips.
"""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca

from plant.dynamics import STATE_SIZE, Inputs, Road, actuate, motor_loss, rk4, state_of
from plant.envelope import Cell
from plant.tracker import Goal, govern, pi_demand_mps2, speed_error_mps
from plant.vehicle import Vehicle

BLOCK_STEPS = 16
WINDOW_CELLS = 16
WINDOW_HEIGHTS = 512
HEIGHT_SPACING_M = 10.0

# A row holds the state, the books and the PI tracker's integral.
ROW_SIZE = STATE_SIZE + 1
INTEGRAL = STATE_SIZE
CELL_SIZE = len(Cell._fields)
# In place of another tracker's demand.
BY_PI = 1e9

# Integration error alone separates the speed aimed at from the one reached, up to this much.
_SETTLES_WITHIN_MPS = 1e-2


class Window(NamedTuple):
    """The arguments that describe the road and the drive, as symbols or as arrays."""

    goal: ca.MX  # a `Goal`
    cells: ca.MX  # `WINDOW_CELLS` times a `Cell`
    origin_m: ca.MX  # where the first height is
    heights_m: ca.MX


WINDOW_SIZES = (len(Goal._fields), WINDOW_CELLS * CELL_SIZE, 1, WINDOW_HEIGHTS)


class Steps(NamedTuple):
    """`decide`, an integrator and `settle` make a step; `block` is many, with PI and RK4."""

    decide: ca.Function  # (row, demand or `BY_PI`, *window) -> (inputs, aim, map point)
    integrate: ca.Function  # (row, inputs, motor loss) -> state and books
    settle: ca.Function  # (state and books, aim) -> row
    block: ca.Function  # (row, *window) -> `BLOCK_STEPS` rows


@lru_cache(maxsize=32)
def compile_steps(vehicle: Vehicle, ambient_c: float, step_s: float) -> Steps:
    control = _control(vehicle, step_s)
    row, held, loss = (
        ca.SX.sym("row", ROW_SIZE),
        ca.SX.sym("u", control.size1_out(0)),
        ca.SX.sym("l"),
    )
    aim = ca.SX.sym("aim", control.size1_out(1))
    reached = rk4(vehicle, ambient_c, row[:STATE_SIZE], Inputs(*ca.vertsplit(held)), loss)
    settle = _settle()
    integrate = ca.Function("integrate", [row, held, loss], [reached])
    advance = ca.Function("advance", [row, held, loss, aim], [settle(reached, aim)], {"cse": True})

    window = Window(*(ca.MX.sym("window", size) for size in WINDOW_SIZES))
    first, demand = ca.MX.sym("row", ROW_SIZE), ca.MX.sym("demand")
    starts_m = window.cells[::CELL_SIZE]
    columns = ca.MX(ca.DM(range(CELL_SIZE)))
    reach = ca.MX(ca.DM([[1, 0], [1, step_s]]) / HEIGHT_SPACING_M)
    # A grade is the chord over the step; at rest the chord still needs some length.
    offset = ca.MX(ca.DM([0, 0.01])) - window.origin_m / HEIGHT_SPACING_M
    rises_m = ca.vertcat(ca.diff(window.heights_m), 0)

    def decide(row: ca.MX, demand: ca.MX) -> list[ca.MX]:
        cell = window.cells.nz[CELL_SIZE * ca.low(starts_m, row[1]) + columns]
        at = ca.fmin(reach @ row[1:3] + offset, WINDOW_HEIGHTS - 1)
        index = ca.floor(at)
        heights = window.heights_m.nz[index] + (at - index) * rises_m.nz[index]
        return list(control(row, demand, window.goal, cell, at, heights))

    rows, by_pi = [first], ca.MX(BY_PI)
    for _ in range(BLOCK_STEPS):
        inputs, target, point = decide(rows[-1], by_pi)
        rows.append(advance(rows[-1], inputs, motor_loss(vehicle)(point), target))
    return Steps(
        decide=ca.Function("decide", [first, demand, *window], decide(first, demand)),
        integrate=integrate,
        settle=settle,
        block=ca.Function("block", [first, *window], [ca.horzcat(*rows[1:])]),
    )


def _control(vehicle: Vehicle, step_s: float) -> ca.Function:
    """From what the car sees to the forces that it holds, and the end that it aims at."""
    row, demand = ca.SX.sym("row", ROW_SIZE), ca.SX.sym("demand")
    goal_in, cell_in = ca.SX.sym("goal", len(Goal._fields)), ca.SX.sym("cell", CELL_SIZE)
    at, heights = ca.SX.sym("at", 2), ca.SX.sym("heights", 2)
    state, integral = state_of(row), row[INTEGRAL]
    goal, cell = Goal(*ca.vertsplit(goal_in)), Cell(*ca.vertsplit(cell_in))
    run_m = ca.fmax(at[1] - at[0], 1e-9) * HEIGHT_SPACING_M
    road = Road((heights[1] - heights[0]) / run_m, cell.headwind_mps)

    is_given = demand < BY_PI
    asked = ca.if_else(is_given, demand, pi_demand_mps2(vehicle, state, cell, road, integral))
    move = govern(vehicle, state, cell, road, goal, demand_mps2=asked, step_s=step_s)
    duration = move.duration_s
    inputs = actuate(
        vehicle, state, road, end_mps=move.end_mps, duration_s=duration, heater_w=goal.heater_w
    )
    # The integral rests while a limit binds, so that it does not wind up.
    error = ca.if_else(is_given, 0, move.granted * speed_error_mps(state, cell))
    end_s = state.time_s + duration
    aim = ca.vertcat(
        ca.if_else((duration > 0) * (end_s > goal.until_s - 1e-9), goal.until_s, end_s),
        move.stops,
        goal.stop_m,
        move.end_mps,
        integral + error * duration,
    )
    point = ca.vertcat((state.speed_mps + move.end_mps) / 2, inputs.motor_n)
    arguments = [row, demand, goal_in, cell_in, at, heights]
    return ca.Function("control", arguments, [ca.vertcat(*inputs), aim, point], {"cse": True})


def _settle() -> ca.Function:
    """Remove the rounding that would leave the car a hair over a ceiling, or short of a stop."""
    reached, aim = ca.SX.sym("reached", STATE_SIZE), ca.SX.sym("aim", 5)
    end_s, stops, stop_m, end_mps, integral = ca.vertsplit(aim)
    state = state_of(reached)
    near = ca.fabs(state.speed_mps - end_mps) < _SETTLES_WITHIN_MPS
    row = ca.vertcat(
        end_s,
        ca.if_else(stops, stop_m, ca.fmin(state.position_m, stop_m)),
        ca.if_else(ca.logic_or(near, stops), end_mps, ca.fmax(state.speed_mps, 0)),
        reached[3:],
        integral,
    )
    return ca.Function("settle", [reached, aim], [row])
