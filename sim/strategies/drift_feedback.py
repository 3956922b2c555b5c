"""The SoC that the car has used against the SoC that its plans said it would."""

from dataclasses import dataclass

from planner import Problem
from planner.copies import replace
from plant.units import PERCENT
from sim.observation import Observation

# The feedback forgets over this much SoC, and starts out as if it had seen some with no drift.
MEMORY_SOC = 40 * PERCENT
PRIOR_SOC = 5 * PERCENT
FEEDBACK_STEP = 0.02


@dataclass(frozen=True)
class Stretch:
    """The road between two observations. `off_pace` is the share by which its time was wrong."""

    model_drop: float
    measured_drop: float
    off_pace: float


def stretch_between(before: Observation | None, seen: Observation, factor: float) -> Stretch | None:
    """None where a stop lies between. `factor` is the consumption factor of the plan in force."""
    if before is None or before.visit or seen.visit or seen.plan is None:
        return None
    soc_then, then_s = seen.plan.at(before.position_m)
    soc_now, now_s = seen.plan.at(seen.position_m)
    taken_s = max(seen.time_s - before.time_s, 1.0)
    return Stretch(
        model_drop=(soc_then - soc_now) / factor,
        measured_drop=before.soc - seen.soc,
        off_pace=abs((now_s - then_s) / taken_s - 1),
    )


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
        if not self._enabled or not (stretch := stretch_between(before, seen, self._in_force)):
            return
        kept = max(1 - abs(stretch.model_drop) / MEMORY_SOC, 0.0)
        self._model = kept * self._model + abs(stretch.model_drop)
        excess = stretch.measured_drop - stretch.model_drop
        self._measured = kept * self._measured + abs(stretch.model_drop) + excess
        ratio = min(max(self._measured / self._model, 1.0), 2.0)
        if abs(ratio - self._factor) >= FEEDBACK_STEP * (1 - 1e-9):
            self._factor = round(ratio / FEEDBACK_STEP) * FEEDBACK_STEP

    def corrected(self, problem: Problem) -> Problem:
        """The problem for a plan that is about to come into force."""
        self._in_force = self._factor
        return problem if self._factor == 1 else replace(problem, consumption_factor=self._factor)
