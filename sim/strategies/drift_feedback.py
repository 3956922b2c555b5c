"""The SoC that the car has used against the SoC that its plans said it would."""

from planner import Problem
from planner.copies import replace
from plant.units import PERCENT
from sim.observation import Observation

# The feedback forgets over this much SoC, and starts out as if it had seen some with no drift.
MEMORY_SOC = 40 * PERCENT
PRIOR_SOC = 5 * PERCENT
FEEDBACK_STEP = 0.02


class DriftFeedback:
    """The integral action of an offset-free MPC: if the car uses more than planned, plan for more.

    Without it a car with a roof box falls short on every leg, and each time tops up too little.
    """

    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self._model = self._measured = PRIOR_SOC
        self._factor = self._in_force = 1.0
        self._before: Observation | None = None

    def observe(self, seen: Observation) -> None:
        before, self._before = self._before, seen
        if not self._enabled or before is None or before.visit or seen.visit or seen.plan is None:
            return
        soc_then, soc_now = (seen.plan.at(each.position_m)[0] for each in (before, seen))
        model_drop = (soc_then - soc_now) / self._in_force
        kept = max(1 - abs(model_drop) / MEMORY_SOC, 0.0)
        self._model = kept * self._model + abs(model_drop)
        excess = before.soc - seen.soc - model_drop
        self._measured = kept * self._measured + abs(model_drop) + excess
        ratio = min(max(self._measured / self._model, 1.0), 2.0)
        if abs(ratio - self._factor) >= FEEDBACK_STEP * (1 - 1e-9):
            self._factor = round(ratio / FEEDBACK_STEP) * FEEDBACK_STEP

    def corrected(self, problem: Problem) -> Problem:
        """The problem for a plan that is about to come into force."""
        self._in_force = self._factor
        return problem if self._factor == 1 else replace(problem, consumption_factor=self._factor)
