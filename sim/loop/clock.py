"""Keeps SimPy's time in step with the car's, and ends a trip that is out of energy or of time."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import simpy

from plant.units import MINUTE
from sim.loop.traveller import Traveller
from sim.record.entries import Outcome

_Result = TypeVar("_Result")
Steps = Generator[simpy.Event, Any, _Result]

# SimPy adds delays where the plant sets times, so the two can differ by rounding.
INSTANT_S = 1e-6


class TripOver(Exception):
    """Unwinds the loop from wherever the trip ends."""

    def __init__(self, outcome: Outcome, reason: str) -> None:
        super().__init__(outcome, reason)
        self.outcome, self.reason = outcome, reason


@dataclass(frozen=True)
class Clock:
    env: simpy.Environment
    traveller: Traveller
    limit_s: float

    @property
    def left_s(self) -> float:
        return max(self.limit_s - self.traveller.state.time_s, 0.0)

    def catch_up(self) -> Steps[None]:
        """Let the world run up to the car's time."""
        yield self.env.timeout(max(self.traveller.state.time_s - self.env.now, 0.0))

    def check(self, where: Callable[[], str]) -> None:
        """End the trip if the car cannot go on."""
        if self.traveller.state.energy_j <= 0:
            raise TripOver("stranded", f"The battery ran empty {where()}.")
        self.check_time(where)

    def check_time(self, where: Callable[[], str]) -> None:
        if self.left_s < INSTANT_S:
            minutes = self.limit_s / MINUTE
            raise TripOver("timed_out", f"The limit of {minutes:,.0f} min passed {where()}.")
