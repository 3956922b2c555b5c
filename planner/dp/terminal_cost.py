"""The trip beyond a shortened horizon, for the solvers that cannot take the whole of it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from planner.dp.cost_to_go import best_path, link
from planner.dp.leg_curves import QUICK, chords
from planner.model.layout import cost_per_s
from planner.model.stages import Model
from planner.rollout.assembly import Piece, drive
from plant.units import Floats

# A general solver keeps its constraints only to about this, in SoC.
SOLVER_SLACK = 1e-6


class Tail:
    """The stages from `first_stage` on, as a cost-to-go and as a way to finish a plan."""

    def __init__(self, model: Model, first_stage: int) -> None:
        self.first_stage, self._model = first_stage, model
        stages = model.stages[first_stage:]
        accuracy = QUICK.scaled(cost_per_s(model.problem))
        self._values = link(
            stages, lambda i: chords(stages[i].leg, model.energy_cost, accuracy), accuracy.function
        )

    @classmethod
    def beyond(cls, model: Model, horizon_end_m: float) -> "Tail | None":
        """None if the horizon reaches the destination. Build the model with the same `cut_m`."""
        for i, stage in enumerate(model.stages):
            if i and len(stage.leg) > 1 and stage.leg[0]["position"] >= horizon_end_m:
                return cls(model, i)
        return None

    def convex_runs(self) -> Iterator[tuple[int | None, Floats]]:
        """The cost-to-go in convex parts, each with the stops that it needs kept back for it."""
        limit, first = self._model.max_stops, self._values[0]
        for stops in [None] if limit is None else range(min(limit, first.sites) + 1):
            points = first.function(stops)
            run, rise = np.diff(points)
            bends_down = rise[1:] * run[:-1] < rise[:-1] * run[1:]
            ends = {*(np.flatnonzero(bends_down) + 1), *(np.flatnonzero(run == 0) + 1)}
            for start, end in pairwise(sorted({0, *ends, points.shape[1]})):
                jumps = end == points.shape[1] or run[end - 1] == 0
                yield stops, points[:, start : end + (not jumps)]

    def finish(self, soc: float, stops_made: int) -> tuple[float, list[Piece]]:
        """The cost of the rest of the trip and how it is driven; no pieces if it cannot be."""
        limit = self._model.max_stops
        left = None if limit is None else limit - stops_made
        cost, path = best_path(self._values, min(soc + SOLVER_SLACK, 1.0), left)
        problem = self._model.problem
        return cost, [
            drive(problem, v.stage, choice.soc, choice.departure, v.leg.profile(choice.energy))
            for v, choice in zip(self._values, path, strict=False)
        ]
