"""The planner's answer."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from plant.road import Station
from plant.units import PERCENT, Floats

# A plan that misses an SoC by less than this has kept it.
NOTABLE_SOC = 0.05 * PERCENT

# optimal: proved to the gap. local: a local optimum of a nonconvex problem. feasible: it keeps the
# constraints, and no more is claimed. failed: no plan was found, and none was ruled out.
Status = Literal["optimal", "local", "feasible", "infeasible", "failed"]


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A planned charge. SoC is at the plug, and `arrival_s` counts from the start of the plan."""

    station: Station
    arrival_s: float
    arrival_soc: float
    departure_soc: float
    wait_s: float
    charge_s: float
    drained_soc: float = 0.0  # used while standing, and charged again


@dataclass(frozen=True, kw_only=True)
class Combinations:
    """The sets of stations that the method `greedy` had to try, did try, and found infeasible."""

    total: int
    tried: int
    infeasible: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """Speeds and stops from the car to the destination, or the reason that there are none.

    The arrays hold a value per node, on reaching it and so before any stop there; `onward_soc` and
    `onward_s` are the values on driving on. Beyond `horizon_m` they are those behind the
    cost-to-go, which assumes the usual traffic. Every stop is at a node.

    `cruise_mps` is the speed to hold should the traffic allow it. It is above `speed_mps` where the
    plan is only slow because it expects to be held up, and equal to it elsewhere.
    """

    status: Status
    reason: str = ""
    warnings: tuple[str, ...] = ()
    objective: float | None = None
    lower_bound: float | None = None
    horizon_m: float = 0.0
    position_m: Floats = field(default_factory=_empty)
    speed_mps: Floats = field(default_factory=_empty)
    cruise_mps: Floats = field(default_factory=_empty)
    soc: Floats = field(default_factory=_empty)
    onward_soc: Floats = field(default_factory=_empty)
    time_s: Floats = field(default_factory=_empty)
    onward_s: Floats = field(default_factory=_empty)
    stops: tuple[Stop, ...] = ()
    energy_used_j: float = 0.0
    wheel_energy_j: float = 0.0  # of traction
    solve_s: float = 0.0
    combinations: Combinations | None = None
    # The bytes of `speed_mps` and `cruise_mps` as the planner made them.
    _as_made: tuple[bytes, bytes] | None = field(default=None, repr=False)

    @property
    def wanted_mps(self) -> Floats:
        """The speed that the car is to hold: `cruise_mps`, unless `speed_mps` was changed."""
        if not len(self.cruise_mps):
            return self.speed_mps
        if self._as_made is None:
            return self.cruise_mps
        speed, cruise = self._as_made
        changed = self.speed_mps.tobytes() != speed and self.cruise_mps.tobytes() == cruise
        return self.speed_mps if changed else self.cruise_mps

    @property
    def gap(self) -> float | None:
        """How far above the optimum the objective is proved to be at most, as a share of it."""
        if self.objective is None or self.lower_bound is None:
            return None
        return max(self.objective - self.lower_bound, 0.0) / max(abs(self.objective), 1.0)

    @property
    def found(self) -> bool:
        return self.status not in ("infeasible", "failed")

    @property
    def trip_time_s(self) -> float:
        return float(self.onward_s[-1])

    @property
    def final_soc(self) -> float:
        return float(self.onward_soc[-1])

    def soc_at(self, position_m: Floats) -> Floats:
        """The SoC planned on the road at each position; at a stop's node, on reaching it."""
        return self._between(self.onward_soc, self.soc, position_m)

    def time_at(self, position_m: Floats) -> Floats:
        """The time planned to each position; at a stop's node, to reaching it."""
        return self._between(self.onward_s, self.time_s, position_m)

    def at(self, position_m: float) -> tuple[float, float]:
        """The SoC and the time planned at one position; at a stop's node, on reaching it."""
        nodes = self.position_m
        after = min(int(nodes.searchsorted(position_m)), len(nodes) - 1)
        if after == 0:
            return self.soc.item(0), self.time_s.item(0)
        start_m, soc, time_s = (a.item(after - 1) for a in (nodes, self.onward_soc, self.onward_s))
        share = (position_m - start_m) / (nodes.item(after) - start_m)
        soc += share * (self.soc.item(after) - soc)
        return soc, time_s + share * (self.time_s.item(after) - time_s)

    def _between(self, leaving: Floats, reaching: Floats, position_m: Floats) -> Floats:
        nodes = self.position_m
        if len(nodes) == 1:
            return np.full(len(position_m), reaching[0])
        step = nodes[1:-1].searchsorted(position_m)
        share = (position_m - nodes[step]) / (nodes[step + 1] - nodes[step])
        planned = leaving[step] + share * (reaching[step + 1] - leaving[step])
        return np.where(position_m <= nodes[0], reaching[0], planned)
