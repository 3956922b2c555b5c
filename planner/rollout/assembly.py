"""From speeds and stops, stage by stage, to a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, kernel
from planner.compiled.arrays import matrix
from planner.model.nodes import NODES, Nodes, clock
from planner.model.stages import Stage
from planner.plan import NOTABLE_SOC, Plan, Status, Stop
from planner.problem import Problem
from plant.thermal import PREHEAT_S
from plant.units import KM, KMH, PERCENT, Floats

# A node that is this near to its top speed counts as held up by the traffic.
RIDING = 0.98

# x, the SoC used up to each node, and the price of energy that led to them.
Profile = tuple[Floats, Floats, float]


class Visit(NamedTuple):
    """A stop: the SoC on reaching the station, the times there, and what standing drained.

    `preheat_soc` went into the battery's heater on the way there.
    """

    arrival_soc: float
    wait_s: float
    charge_s: float
    drained_soc: float
    preheat_soc: float


class Piece(NamedTuple):
    """One stage as it is driven. `table` has a column per node, and the rows of `_table`."""

    stage: Stage
    soc: float
    departure: float | None
    table: Floats
    drive_s: float
    work_j: float
    visit: Visit | None
    slowest: float

    @property
    def next_soc(self) -> float:
        return float(self.table[3, -1])


def drive(
    problem: Problem,
    stage: Stage,
    soc: float,
    departure: float | None,
    profile: Profile,
    visit: Visit | None = None,
    beyond: tuple[float, float] = (0.0, 0.0),
) -> Piece:
    """A stage, reached with `soc`.

    A solver that knows better than the stage's figures gives its own `visit`, and the SoC and the
    time that the leg takes `beyond` them.
    """
    x, used, price = profile
    onward, site = soc, stage.site
    if site and departure is not None:
        if visit is None:
            arrival, offer = min(soc - site.approach, 1.0), site.offer
            departure = max(departure, arrival)
            charge_s = site.charge_s(arrival, departure) + offer.warm_up_s + site.refill_s
            preheat_soc = offer.preheat_j / problem.vehicle.capacity_j
            visit = Visit(arrival, offer.wait_s, charge_s, site.drained, preheat_soc)
        onward = departure - site.onward
    car, free_mps = problem.vehicle, 0.0
    if problem.options.model == "physical":
        # Alone on the road, the speed at which a second saved costs a second's worth of energy.
        drag = 2.2 * car.drag_n_per_mps2 * problem.consumption_factor / car.capacity_j
        free_mps = min((price * drag + 1e-12) ** (-1 / 3), car.top_speed_mps)
    table, work_j, slowest = _table(stage.leg, x, used, onward, free_mps, *beyond)
    drive_s = table.item(4, -1)
    return Piece(stage, soc, departure, table, drive_s, work_j, visit, slowest)


def assemble(
    problem: Problem,
    pieces: Sequence[Piece],
    *,
    status: Status,
    objective: float | None,
    horizon_m: float | None,
) -> Plan:
    end_m = pieces[-1].table.item(0, -1)
    shortened = horizon_m is not None and problem.options.terminal == "cost-to-go"
    horizon_m = min(problem.start_m + horizon_m, end_m) if horizon_m and shortened else end_m
    first = pieces[0].table[:, :1].copy()
    first[3] = pieces[0].soc
    tables, begins_s, stops = [first], [0.0], []
    onward: dict[int, tuple[float, float]] = {}
    preheated: list[tuple[int, float]] = []
    node, time_s, charged, work_j, lowest, slowest = 0, 0.0, 0.0, 0.0, 1.0, np.inf
    for piece in pieces:
        site, table = piece.stage.site, piece.table
        if site and (visit := piece.visit) and piece.departure is not None:
            offer, arrival = site.offer, visit.arrival_soc
            stop = Stop(
                station=offer.station,
                arrival_s=time_s + site.side_road_s / 2,
                arrival_soc=arrival,
                departure_soc=min(piece.departure, 1.0),
                wait_s=visit.wait_s,
                charge_s=visit.charge_s,
                drained_soc=visit.drained_soc,
            )
            stops.append(stop)
            standing_s = stop.wait_s + offer.station.overhead_s + stop.charge_s
            time_s += site.side_road_s + max(standing_s - site.break_s, 0.0)
            charged += piece.departure - arrival + visit.drained_soc
            onward[node] = min(piece.departure - site.onward, 1.0), time_s
            preheated.append((node, visit.preheat_soc))
            lowest = min(lowest, arrival if node else 1.0)
        if table.shape[1] > 1:
            tables.append(table[:, 1:])
            begins_s.append(time_s)
            node += tables[-1].shape[1]
            time_s += piece.drive_s
            work_j += piece.work_j
            slowest = min(slowest, piece.slowest)
    position_m, speed, cruise, soc, elapsed_s, paused_s = np.concatenate(tables, axis=1)
    elapsed_s += np.repeat(begins_s, [table.shape[1] for table in tables])
    onward_soc, onward_s = soc.copy(), elapsed_s.copy()
    for at, leaving in onward.items():
        onward_soc[at], onward_s[at] = leaving
    onward_s[:-1] += paused_s[1:]
    if problem.vehicle.thermal.preheat_w:
        _spread_preheating(problem, preheated, soc, onward_soc, elapsed_s, onward_s)
    final_soc = float(onward_soc[-1])
    return Plan(
        status=status,
        warnings=_warnings(problem, position_m, soc, lowest, final_soc, slowest),
        objective=objective,
        horizon_m=horizon_m,
        position_m=position_m,
        speed_mps=speed,
        cruise_mps=cruise,
        soc=soc,
        onward_soc=onward_soc,
        time_s=elapsed_s,
        onward_s=onward_s,
        stops=tuple(stops),
        energy_used_j=(problem.start_soc + charged - final_soc) * problem.vehicle.capacity_j,
        wheel_energy_j=work_j,
        _as_made=(speed.tobytes(), cruise.tobytes()),
    )


def _spread_preheating(
    problem: Problem,
    stops: Sequence[tuple[int, float]],
    soc: Floats,
    onward_soc: Floats,
    time_s: Floats,
    onward_s: Floats,
) -> None:
    """The stages book the heater's energy at the stop, but it is drawn on the way there."""
    car, left = problem.vehicle, 0
    for node, total in stops:
        since_s = max(time_s[node] - PREHEAT_S, onward_s[left])
        heating_s = np.maximum(time_s[left + 1 : node + 1] - since_s, 0.0)
        drawn = np.minimum(heating_s * car.thermal.preheat_w / car.capacity_j, total)
        soc[left + 1 : node + 1] -= drawn
        onward_soc[left + 1 : node] -= drawn[:-1]
        left = node


def _warnings(
    problem: Problem, at_m: Floats, soc: Floats, at_stops: float, final: float, slowest_mps: float
) -> tuple[str, ...]:
    warnings = []
    k = int(soc[1:].argmin()) + 1 if len(soc) > 1 else 0
    lowest = min(float(soc[k]), at_stops)
    if lowest < problem.min_soc - NOTABLE_SOC:
        warnings.append(
            f"The plan falls to {lowest / PERCENT:.1f} % near km {at_m[k] / KM:.0f}, "
            f"under the floor of {problem.min_soc / PERCENT:g} %."
        )
    if final < problem.arrival_soc - NOTABLE_SOC and at_m[-1] >= problem.route.length_m:
        warnings.append(
            f"The plan arrives with {final / PERCENT:.1f} %, "
            f"short of the {problem.arrival_soc / PERCENT:g} % wanted."
        )
    if slowest_mps < np.inf:
        warnings.append(
            f"To save energy the plan leaves the speed corridor, "
            f"down to {slowest_mps / KMH:.0f} km/h."
        )
    return tuple(warnings)


@kernel(types.Tuple((MATRIX, FLOAT, FLOAT))(NODES, FLOATS, FLOATS, FLOAT, FLOAT, FLOAT, FLOAT))
def _table(
    nodes: Nodes, x: Floats, used: Floats, soc: float, free_mps: float, more: float, late_s: float
) -> tuple[Floats, float, float]:
    """A table, the work of traction, and the least speed under the corridor.

    Its rows are position, speed, cruise, SoC, time, and the pause in the step before. `more` SoC
    and `late_s` are spread over the leg.
    """
    table, slowest, spilt = matrix(6, len(nodes)), np.inf, 0.0
    time_s, work_j = clock(nodes, x)
    rest_s = nodes[0]["rest_s"]
    stretch = max(1 + late_s / max(time_s[-1] - rest_s, 1e-9), 0.01)
    for k in range(len(nodes)):
        row, speed = nodes[k], np.sqrt(x[k])
        left = soc - used[k] - more * k / max(len(nodes) - 1, 1)
        spilt = max(spilt, left - 1) if k else 0.0
        table[0, k], table[1, k], table[3, k] = row["position"], speed, left - spilt
        table[2, k] = max(speed, free_mps) if x[k] >= RIDING * row["most"] else speed
        table[4, k], table[5, k] = time_s[k], 0.0
        if k:
            table[4, k] += (stretch - 1) * (time_s[k] - rest_s)
            table[5, k] = nodes[k - 1]["rest_s"] + stretch * nodes[k - 1]["hold_s"]
        if x[k] < RIDING * row["soft"]:
            slowest = min(slowest, speed)
    return table, work_j, slowest
