"""The backward program and the forward search in turn, until they agree."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.dp.cost_to_go import best_path
from planner.dp.program import BackwardProgram
from planner.forward.linearisation import TOLERANCE_S, Linearisation
from planner.forward.search import COARSE, FINE, ForwardSearch, Path, Resolution
from planner.forward.traffic import retimed
from planner.model.layout import energy_cost
from planner.problem import Problem
from planner.rollout.assembly import Piece, assemble
from plant.thermal import PREHEAT_S

MOST_ROUNDS = 4
# The cost-to-go may be wrong about a label's temperature by about this much.
DOUBT_K = 3.0
# Where a kelvin is worth more than this, coarse bins would lose minutes.
DEAR_KELVIN_S = 100.0
# A switch margin that holds the search to its stops, and is too small to show in the objective.
_LEAST_MARGIN_S = 1e-6


class Found(NamedTuple):
    """`problem` is the one asked, with its outlook as the plan meets it."""

    problem: Problem
    cost: float
    pieces: list[Piece]
    given_up: set[str]
    arrival_s: float


class Rounds:
    def __init__(self, backward: BackwardProgram) -> None:
        self._backward, self._search = backward, ForwardSearch()
        self.linearisation = Linearisation()

    def solve(self, problem: Problem) -> Found | None:
        found = self._settle(problem, set())
        if (
            found
            and not problem.keep
            and any(p.visit and p.visit.preheat_soc for p in found.pieces)
        ):
            found = self._kept(found)
        held_up = found and any(
            p.visit and p.stage.site and p.stage.site.holds_up for p in found.pieces
        )
        if found and held_up:
            # Only the backward program knows the last resorts.
            self._backward.update(self.linearisation.applied(found.problem))
            path = best_path(self._backward.values, problem.start_soc, problem.options.max_stops)[1]
            if given_up := self._backward.given_up(path):
                # It has no clock, so the way round may hold a longer wait still.
                around = self._settle(problem, given_up)
                return around if around and around.arrival_s < found.arrival_s else found
        return found

    def _kept(self, found: Found) -> Found:
        """The plan as each replan will see it: with its stops in force, it may charge less."""
        problem, stages = found.problem, (p.stage for p in found.pieces if p.visit)
        names = frozenset(stage.site.offer.station.name for stage in stages if stage.site)
        options = replace(problem.options, switch_margin_s=_LEAST_MARGIN_S)
        kept = self._settle(replace(problem, keep=names, options=options), set())
        if kept is None:
            return found
        return kept._replace(problem=replace(problem, outlook=kept.problem.outlook))

    def _settle(self, problem: Problem, shunned: set[str]) -> Found | None:
        best, was_rough = None, False
        for _ in range(MOST_ROUNDS):
            rough, linear = self.linearisation.is_fresh, self.linearisation.applied(problem)
            self._backward.update(linear)
            warmth = self.linearisation.warmth(self._backward.stages)
            path = self._search.best(
                linear,
                self._backward.values,
                _resolution(problem, rough, float(np.abs(warmth).max())),
                warmth=warmth,
                energy_cost=energy_cost(problem),
                most_stops=problem.options.max_stops,
                shunned=shunned,
            )
            if path is None:
                break
            pieces = self._pieces(linear, path)
            found = Found(problem, path.cost, pieces, shunned, path.labels[-1]["time_s"])
            # Once the worth of warmth is known, a cost is true whatever guided the search. Of two
            # alike, the later has the truer outlook.
            if best is None or was_rough or found.cost < best.cost + TOLERANCE_S / 3:
                best = found
            was_rough = rough
            wrong = self.linearisation.update(problem, path)
            if np.abs(path.labels["late_s"]).max() > TOLERANCE_S:
                plan = assemble(
                    linear, found.pieces, status="feasible", objective=None, horizon_m=None
                )
                problem, wrong = retimed(problem, plan), True
            if not (wrong or rough):
                break
        return best

    def _pieces(self, linear: Problem, path: Path) -> list[Piece]:
        values = self._backward.values
        return path.pieces(linear, lambda k, energy: values[k].leg.profile(energy))


def _resolution(problem: Problem, rough: bool, per_kelvin_s: float) -> Resolution:
    afresh = problem.options.thorough or (problem.start_m == 0 and not problem.keep)
    charging = problem.has_clock and any(
        o.station.position_m <= problem.start_m for o in problem.offers[:1]
    )
    resolution = FINE if (afresh or charging) and not rough else COARSE
    if resolution is COARSE and per_kelvin_s > DEAR_KELVIN_S:
        resolution = resolution._replace(
            soc_step=FINE.soc_step, kelvin_step=FINE.kelvin_step, other_speeds=True
        )
    if problem.keep and not afresh and problem.options.switch_margin_s:
        # A gain within the search's own error is no reason to change the stops. Nor is it one
        # that preheating for a stop has made the next one look better.
        doubt_k = resolution.kelvin_step / 4 + 2 * _preheated_k(problem)
        resolution = resolution._replace(stray_cost=per_kelvin_s * doubt_k)
    # The cost-to-go knows nothing of the clock or of a limit on stops, nor at first of the cold.
    if rough or problem.has_clock or problem.options.max_stops is not None:
        return resolution._replace(margin=math.inf, other_speeds=True, paces=problem.has_clock)
    return resolution._replace(margin=resolution.margin + DOUBT_K * per_kelvin_s)


def _preheated_k(problem: Problem) -> float:
    """About how far the battery has been warmed for the next stop."""
    lump = problem.vehicle.thermal
    stops_m = (o.station.position_m for o in problem.offers if o.station.name in problem.keep)
    left_s = (next(stops_m, math.inf) - problem.start_m) / max(problem.start_speed_mps, 20.0)
    return lump.preheat_w * max(PREHEAT_S - left_s, 0.0) / lump.heat_capacity_j_per_k
