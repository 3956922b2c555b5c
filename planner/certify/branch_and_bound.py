"""The proved optimum of a model: the dynamic program proposes stops and bounds the rest.

Each leg alone, its end speeds freed at a price and its curve replaced by tangents, is a relaxation
of the MIQP. With the multipliers of a polished plan it is exact for that plan's stops, so one pass
usually proves the plan. Where other stops still look better, the search branches on a station.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from planner.certify.constant_power import by_prices
from planner.certify.polish import Polished, polish
from planner.certify.relaxation import Relaxation, relax
from planner.dp.cost_to_go import Choice, Value, best_path, link
from planner.dp.leg_curves import CLOSE, Leg, chords
from planner.dp.reachability import no_plan
from planner.miqp.constraints import FixedStops
from planner.model.layout import cost_per_s
from planner.model.stages import Model, Stage
from planner.plan import Plan
from planner.rollout.verification import checked_plan

# The search ends at the first gap, and the plan counts as optimal within the second.
TARGET_GAP = 9e-5
OPTIMAL_GAP = 1e-4
MOST_BOUNDS = 100
# With no plan after this many, the trip is within the relaxation's slack of being impossible.
MOST_BOUNDS_WITHOUT_PLAN = 12

Rules = Mapping[int, bool]


class Search:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._accuracy = CLOSE.scaled(cost_per_s(model.problem))
        self._polished: dict[frozenset[int], Polished | None] = {}
        self._relaxed: dict[frozenset[int] | None, Relaxation] = {}
        self._chords: list[Leg] = []
        self._best: Polished | None = None
        self._bounds = 0
        self._proposed = False

    def solve(self, rules: Rules | None = None) -> Plan:
        """The best plan that stops at the stages where `rules` say True, and not where False."""
        rules, self._best, self._bounds = rules or {}, None, 0
        model = self._model
        if (model.nodes["decay"][:-1] <= 0).any():
            return no_plan(model.problem, model.stages, model.max_stops)
        guess = self._first_guess(rules)
        if guess and (quick := by_prices(model, guess)):
            self._best, bound = quick, self._bound(rules, quick)[0]
            if bound >= self._good_enough:
                return self._plan(bound)
            self._best = None
            self._relaxed.clear()
        self._proposed = guess is not None
        guide = None if guess is None else self._try(guess)
        order = count()
        # Branches by their bound, each with the plan whose prices are to bound it.
        branches = [(-math.inf, next(order), rules, guide)]
        proved = math.inf
        while branches and self._worth_searching(branches[0][0]):
            inherited, _, rules, guide = heapq.heappop(branches)
            bound, stops = self._bound(rules, guide)
            if self._best and guide is not self._best and bound < self._good_enough:
                # Any multipliers give a bound, and the best plan's may give the better one.
                other, other_stops = self._bound(rules, self._best)
                if other > bound:
                    bound, stops, guide = other, other_stops, self._best
            bound, before = max(bound, inherited), self._best
            rival = self._try(stops) if self._worth_searching(bound) else None
            if self._best is not before:
                heapq.heappush(branches, (bound, next(order), rules, rival))
            elif not self._worth_searching(bound):
                proved = min(proved, bound)
            elif (at := self._split(rules, stops, guide)) is None:
                proved = min(proved, self._settled(rules, rival, bound))
            else:
                for stop in (True, False):
                    follows = (rival or guide) if stop == (at in stops) else guide
                    heapq.heappush(branches, (bound, next(order), {**rules, at: stop}, follows))
        return self._plan(min([proved, *(branch[0] for branch in branches)]))

    def _worth_searching(self, bound: float) -> bool:
        if bound >= self._good_enough:
            return False
        return self._bounds < (MOST_BOUNDS if self._best else MOST_BOUNDS_WITHOUT_PLAN)

    @property
    def _good_enough(self) -> float:
        best = self._best.rollout.objective if self._best else math.inf
        return best - TARGET_GAP * max(abs(best), 1.0) if self._best else best

    def _plan(self, bound: float) -> Plan:
        model = self._model
        if self._best is None and (bound == math.inf or not self._proposed):
            return no_plan(model.problem, model.stages, model.max_stops)
        if self._best is None:
            reason = "The trip is on the very edge of what can be done, and no plan was found."
            return Plan(status="failed", reason=reason, lower_bound=bound)
        best = self._best.rollout.objective
        plan = checked_plan(model, self._best.rollout, status="optimal", lower_bound=bound)
        gap = (best - bound) / max(abs(best), 1.0)
        if gap <= OPTIMAL_GAP or not plan.found:
            return plan
        reason = f"The search stopped with a gap of {100 * gap:.2g} %."
        return replace(plan, status="feasible", reason=reason)

    def _first_guess(self, rules: Rules) -> FixedStops | None:
        model = self._model
        if not self._chords:
            self._chords = [chords(s.leg, model.energy_cost, self._accuracy) for s in model.stages]
        cost, stops = self._best_stops(model.stages, self._chords, rules)
        return stops if cost < math.inf else None

    def _bound(self, rules: Rules, guide: Polished | None) -> tuple[float, FixedStops]:
        key = guide.stops if guide else None
        if key not in self._relaxed:
            self._relaxed[key] = relax(self._model, guide, self._accuracy)
        relaxed = self._relaxed[key]
        self._bounds += 1
        cost, stops = self._best_stops(relaxed.stages, relaxed.legs, rules)
        # Each stage simplifies its function twice, by no more than the tolerance.
        return cost + relaxed.constant - 2 * len(relaxed.legs) * self._accuracy.function, stops

    def _best_stops(
        self, stages: Sequence[Stage], legs: Sequence[Leg], rules: Rules
    ) -> tuple[float, FixedStops]:
        model = self._model
        values = link(stages, legs.__getitem__, self._accuracy.function, rules=rules)
        cost, path = best_path(values, model.problem.start_soc, model.max_stops)
        return cost, _stops_of(values, path)

    def _try(self, stops: FixedStops) -> Polished | None:
        key = frozenset(stops)
        if key not in self._polished:
            self._polished[key] = polish(self._model, stops)
        found = self._polished[key]
        if found and (not self._best or found.rollout.objective < self._best.rollout.objective):
            self._best = found
        return found

    def _settled(self, rules: Rules, found: Polished | None, bound: float) -> float:
        """The bound of a branch that is not split again. With all stops decided, a QP is exact."""
        sites = self._model.sites
        if len(rules) < len(sites) or any(len(site.soc) > 2 for site in sites.values()):
            return bound
        return found.rollout.objective if found else math.inf

    def _split(self, rules: Rules, stops: FixedStops, guide: Polished | None) -> int | None:
        """A station still undecided; one on which the proposal and the guide differ, if any."""
        differing = stops.keys() ^ guide.stops if guide else set()
        if guide and not differing:
            return None
        free = [i for i in (*sorted(differing), *stops, *self._model.sites) if i not in rules]
        return free[0] if free else None


def _stops_of(values: Sequence[Value], path: Sequence[Choice]) -> FixedStops:
    return {
        i: (choice.soc - site.approach, choice.departure)
        for i, choice in enumerate(path)
        if choice.departure is not None and (site := values[i].stage.site)
    }
