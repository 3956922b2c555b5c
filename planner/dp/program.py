"""The backward program of a series of problems, which reuses what has not changed."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from planner.dp.cost_to_go import Choice, Value, best_path, link
from planner.dp.leg_curves import Accuracy, Leg, chords
from planner.model.layout import Layout, Layouts, cost_per_s, energy_cost
from planner.model.stages import Stage
from planner.problem import Problem
from planner.rollout.assembly import Piece, drive


class BackwardProgram:
    """Only the legs that the outlook touches are solved again, and the cost-to-go only from the
    last stage that has changed.
    """

    def __init__(self, layouts: Layouts, accuracy: Accuracy) -> None:
        self._layouts, self._accuracy = layouts, accuracy
        self._legs: WeakKeyDictionary[Layout, dict[int, Leg]] = WeakKeyDictionary()
        self._pieces: dict[Value, tuple[Choice, Piece]] = {}
        self.values: list[Value] = []

    @property
    def stages(self) -> list[Stage]:
        return [value.stage for value in self.values]

    def update(self, problem: Problem) -> None:
        layout = self._layouts.of(problem)
        stages, lasting = layout.stages(problem), self._legs.setdefault(layout, {})
        accuracy, price = self._accuracy.scaled(cost_per_s(problem)), energy_cost(problem)
        known = self.values

        def leg_of(index: int) -> Leg:
            nodes = stages[index].leg
            if nodes.base is layout.nodes and len(nodes) > 1:
                if id(nodes) not in lasting:
                    lasting[id(nodes)] = chords(nodes, price, accuracy)
                return lasting[id(nodes)]
            # Stages are the same in number from the end, unless a station came or went.
            if (
                len(stages) - index <= len(known)
                and (old := known[index - len(stages)]).stage.leg is nodes
            ):
                return old.leg
            return chords(nodes, price, accuracy)

        rules = {0: True} if _stop_is_made(problem, stages[0]) else None
        self.values = link(stages, leg_of, accuracy.function, rules=rules, known=known)

    def pieces(self, problem: Problem, path: Sequence[Choice]) -> list[Piece]:
        known, self._pieces = self._pieces, {}
        for value, choice in zip(self.values, path, strict=True):
            done = known.get(value)
            if done is None or done[0] is not choice:
                profile = value.leg.profile(choice.energy)
                done = choice, drive(problem, value.stage, choice.soc, choice.departure, profile)
            self._pieces[value] = done
        return [piece for _, piece in self._pieces.values()]

    def given_up(self, path: Sequence[Choice]) -> set[str]:
        """The stations that a path passes only as a last resort."""
        sites = (
            value.stage.site for value, c in zip(self.values, path, strict=False) if c.gives_up
        )
        return {site.offer.station.name for site in sites if site}

    def cost_of_stopping(self, problem: Problem, name: str, limit: int | None) -> float:
        """How much more than the best plan the best one that stops at this station costs."""
        stages, free = self.stages, self.values
        at = [i for i, s in enumerate(stages) if s.site and s.site.offer.station.name == name]
        if not at:
            return math.inf
        forced = link(
            stages,
            lambda i: free[i].leg,
            free[0].tolerance,
            rules={at[0]: True},
            known=free[at[0] + 1 :],
        )
        with_it, best = (best_path(v, problem.start_soc, limit)[0] for v in (forced, free))
        return with_it - best


def _stop_is_made(problem: Problem, first: Stage) -> bool:
    """A car that is at the plug has used one of its stops, whether or not it charges more."""
    if problem.options.max_stops is None or first.site is None:
        return False
    return first.site.offer.spent_s > 0 and first.site.offer.wait_s == 0
