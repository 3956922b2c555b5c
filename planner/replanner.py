"""The planner of a closed loop, which reuses whatever a replan has not changed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planner.building import build_model
from planner.dp.cost_to_go import best_path
from planner.dp.leg_curves import CRAWLING, QUICK, Accuracy
from planner.dp.program import BackwardProgram
from planner.dp.reachability import no_plan
from planner.following import Follower, Speed
from planner.model.layout import Layouts, cost_per_s
from planner.model.stages import LONG_WAIT_S
from planner.model.state_limits import FIXED_DURATIONS, needs_forward_search, refusal, without_state
from planner.plan import Plan
from planner.problem import Method, Problem
from planner.rollout.assembly import Piece, assemble
from plant.road import Station
from plant.units import PERCENT

if TYPE_CHECKING:
    from planner.forward.rounds import Rounds

# The tangent of a cold charge is trusted this far from the SoC at which it was taken.
TRUSTED_SOC = 1.5 * PERCENT
# A proof stands for the search's plan if their times agree within this share.
SAME_TIME = 1e-3


class _Quick(NamedTuple):
    """A plan, and its problem as an MIQP: with what the plan found of time and temperature."""

    plan: Plan
    linear: Problem


class Replanner:
    """Solves a series of problems on one route. `stations` are all that may ever be on offer."""

    def __init__(self, stations: Sequence[Station], accuracy: Accuracy = QUICK) -> None:
        self._stations, self._accuracy = stations, accuracy
        layouts = Layouts(stations)
        self._backward, self._follower = BackwardProgram(layouts, accuracy), Follower(layouts)

    def solve(self, problem: Problem) -> Plan:
        """With the default solver and no `certify`, the plan has no polish and no bound."""
        if problem.options.solver != "auto":
            return self.by_method(problem, "miqp")
        if problem.options.certify:
            return self.certified(problem)
        plan = self._quick(problem).plan
        return _with_fixed_durations(problem, plan) if problem.options.model == "paper" else plan

    def certified(self, problem: Problem) -> Plan:
        """The polished and checked plan, with a lower bound unless the clock shapes it."""
        from planner.certify.branch_and_bound import Search  # loads SciPy

        linear, quick = self._as_miqp(problem, steered=True)
        plan = Search(build_model(linear)).solve()
        if problem.options.model == "paper":
            return _with_fixed_durations(problem, plan)
        if quick is None or not needs_forward_search(problem):
            return plan
        if plan.found and quick.found and _same(plan, quick, timed=problem.has_clock):
            return plan
        if not quick.found:
            return quick
        return replace(
            quick, reason="No bound is proved for a plan that the time or the cold shapes."
        )

    def by_method(
        self, problem: Problem, method: Method, progress: Callable[[str], None] | None = None
    ) -> Plan:
        from planner.methods.dispatch import solve_general  # loads SciPy

        if reason := refusal(problem, method):
            return Plan(status="failed", reason=reason)
        plan = solve_general(self.as_miqp(problem, method), method, progress=progress)
        return _with_fixed_durations(problem, plan)

    def as_miqp(self, problem: Problem, method: Method) -> Problem:
        """The problem as the general solvers and the export take it."""
        timeless = replace(without_state(problem), linearised=problem.linearised)
        return self._as_miqp(timeless, steered=method not in ("qp", "nlp"))[0]

    def follow(
        self, problem: Problem, stops: Sequence[tuple[str, float]], speed_mps: Speed | None = None
    ) -> Plan:
        return self._follower.plan(problem, stops, speed_mps)

    def cost_of_stopping(self, problem: Problem, name: str) -> float:
        """How many seconds worse than the best plan is the best one that stops at this station."""
        if needs_forward_search(problem):
            problem = self._quick(problem).linear
        problem = replace(problem, keep=frozenset())
        self._backward.update(problem)
        more = self._backward.cost_of_stopping(problem, name, _stop_limit(problem))
        return more / cost_per_s(problem)

    @cached_property
    def _rounds(self) -> "Rounds":
        from planner.forward.rounds import Rounds  # its kernels are slow to load

        return Rounds(self._backward)

    @cached_property
    def _closer(self) -> "Replanner":
        return Replanner(self._stations, CRAWLING)

    def _quick(self, problem: Problem) -> _Quick:
        limit, linear, pieces = _stop_limit(problem), problem, list[Piece]()
        cost, given_up = np.inf, set[str]()
        if not needs_forward_search(problem):
            self._backward.update(problem)
            cost, path = best_path(self._backward.values, problem.start_soc, limit)
            if path:
                pieces, given_up = (
                    self._backward.pieces(problem, path),
                    self._backward.given_up(path),
                )
        elif found := self._rounds.solve(problem):
            problem, cost, pieces, given_up, _ = found
            linear = self._rounds.linearisation.applied(problem)
        if not pieces:
            return _Quick(no_plan(problem, self._backward.stages, limit), problem)
        if self._accuracy is QUICK and any(piece.slowest < np.inf for piece in pieces):
            return self._closer._quick(problem)
        if given_up:
            kept = tuple(offer for offer in linear.offers if offer.station.name not in given_up)
            linear = replace(linear, offers=kept)
        horizon_m = problem.options.horizon_m
        plan = assemble(problem, pieces, status="feasible", objective=cost, horizon_m=horizon_m)
        return _Quick(plan, linear)

    def _as_miqp(self, problem: Problem, *, steered: bool) -> tuple[Problem, Plan | None]:
        """Also gives the quick plan, if it took one.

        A tangent holds only near where it was taken. If `steered`, the MIQP is kept off
        stops that look better only by their tangents.
        """
        forward = needs_forward_search(problem)
        if not forward and all(offer.wait_s <= LONG_WAIT_S for offer in problem.offers):
            return problem, None
        plan, linear = self._quick(problem)
        if not (forward and steered and plan.found):
            return (without_state(linear) if steered or forward else problem), plan
        chosen, offers = {stop.station.name for stop in plan.stops}, list(linear.offers)
        for doubt_s in 60.0 * 2 ** np.arange(8):
            linear = without_state(replace(linear, offers=tuple(offers)))
            others = {stop.station.name for stop in self._quick(linear).plan.stops} - chosen
            if not others:
                break
            offers = [
                replace(o, reluctance_s=o.reluctance_s + doubt_s) if o.station.name in others else o
                for o in offers
            ]
        return linear, plan


def _same(plan: Plan, other: Plan, *, timed: bool) -> bool:
    if [s.station.name for s in plan.stops] != [s.station.name for s in other.stops]:
        return False
    pairs = zip(plan.stops, other.stops, strict=True)
    charges = all(abs(a.departure_soc - b.departure_soc) <= TRUSTED_SOC for a, b in pairs)
    return (
        charges
        and abs(plan.trip_time_s - other.trip_time_s)
        <= SAME_TIME * (1 if timed else 3) * other.trip_time_s
    )


def _with_fixed_durations(problem: Problem, plan: Plan) -> Plan:
    return replace(plan, warnings=(*plan.warnings, FIXED_DURATIONS)) if problem.has_clock else plan


def _stop_limit(problem: Problem) -> int | None:
    by_formula = problem.options.model == "paper" and problem.options.max_stops is None
    return build_model(problem).max_stops if by_formula else problem.options.max_stops
