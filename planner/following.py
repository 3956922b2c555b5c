"""A plan without optimising: given stops, at the speed of the traffic or a given one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.model.layout import Layouts
from planner.model.nodes import Nodes, measure
from planner.model.stages import Stage
from planner.model.state_limits import needs_forward_search
from planner.plan import Plan
from planner.problem import Problem
from planner.rollout.assembly import Piece, Profile, assemble, drive
from plant.units import Floats

if TYPE_CHECKING:
    from planner.forward.search import ForwardSearch

# A speed, or a function from an array of positions in m to speeds.
Speed = float | Callable[[Floats], Floats | float]
# Each station's name, with the SoC at which to leave it.
Stops = Iterable[tuple[str, float]] | Mapping[str, float]


class Follower:
    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._search: ForwardSearch | None = None

    def plan(self, problem: Problem, stops: Stops, speed_mps: Speed | None) -> Plan:
        """Charge at each named station to its SoC. The plan's SoC may go below 0."""
        options = replace(problem.options, model="physical", max_stop_s=None, terminal="cost-to-go")
        problem, wanted = replace(problem, options=options), _targets(problem, stops)
        stages = self._layouts.of(problem).stages(problem)
        profiles = [_no_faster(stage.leg, speed_mps) for stage in stages]
        names = [stage.site and stage.site.offer.station.name for stage in stages]
        targets = {k: wanted[name] for k, name in enumerate(names) if name in wanted}
        path = None
        if needs_forward_search(problem):
            from planner.forward.search import ForwardSearch  # its kernels are slow to load

            self._search = self._search or ForwardSearch()
            path = self._search.given(
                problem, stages, profiles, targets, same_speeds=speed_mps is None
            )
        if path:
            pieces = path.pieces(problem, lambda k, _: profiles[k])
        else:
            pieces = _in_turn(problem, stages, profiles, targets)
        plan = assemble(problem, pieces, status="feasible", objective=None, horizon_m=None)
        if speed_mps is None:
            return plan
        # Where the traffic is expected to be slower but is not, the car still holds this speed.
        cruise_mps = np.minimum(_speeds_at(speed_mps, plan.position_m), plan.cruise_mps)
        cruise_mps = np.maximum(cruise_mps, plan.speed_mps)
        return replace(
            plan, cruise_mps=cruise_mps, _as_made=(plan.speed_mps.tobytes(), cruise_mps.tobytes())
        )


def _in_turn(
    problem: Problem, stages: list[Stage], profiles: list[Profile], targets: dict[int, float]
) -> list[Piece]:
    pieces, soc = [], problem.start_soc
    for k, stage in enumerate(stages):
        pieces.append(drive(problem, stage, soc, targets.get(k), profiles[k]))
        soc = pieces[-1].next_soc
    return pieces


def _targets(problem: Problem, stops: Stops) -> dict[str, float]:
    targets: dict[str, float] = {}
    for name, soc in stops.items() if isinstance(stops, Mapping) else stops:
        if not isinstance(name, str) or name in targets:
            raise ValueError(f"stops holds {name!r}; expected each station once, by its name")
        if not 0 <= soc <= 1 + 1e-9:
            raise ValueError(
                f"departure_soc at {name} is {soc}; expected a share from 0 to 1, such as 0.8"
            )
        targets[name] = min(float(soc), problem.max_charge_soc)
    if unknown := targets.keys() - {offer.station.name for offer in problem.offers}:
        raise ValueError(f"no station ahead is on offer as {', '.join(sorted(unknown))}")
    return targets


def _speeds_at(speed_mps: Speed, position_m: Floats) -> Floats:
    wanted = np.asarray(speed_mps(position_m.copy()) if callable(speed_mps) else speed_mps, float)
    if wanted.shape not in ((), position_m.shape * callable(speed_mps)):
        raise ValueError("speed_mps must be a number, or a function with a speed for each position")
    if not (wanted > 0).all():
        raise ValueError(f"speed_mps is {wanted.flat[np.argmin(wanted > 0)]:g}; expected above 0")
    return np.broadcast_to(wanted, position_m.shape)


def _no_faster(nodes: Nodes, speed_mps: Speed | None) -> Profile:
    x, used = nodes["most"].copy(), np.empty(len(nodes))
    if speed_mps is not None:
        chosen = nodes["least"] < nodes["most"]
        asked = np.minimum(x, _speeds_at(speed_mps, nodes["position"]) ** 2)
        # A ferry goes at its own speed, and uses no energy.
        x = np.where(chosen | (nodes["energy_c"] != 0), asked, x)
    measure(nodes, x, used)
    return x, used, 0.0
