"""Runs the forward sweep, to choose a path or to predict a given one."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.dp.cost_to_go import Value
from planner.forward.battery import battery_of
from planner.forward.labels import LABEL, STAGE, Records, Search
from planner.forward.packing import Packed, pack_given, pack_value
from planner.forward.sweep import sweep
from planner.forward.traffic import cells_of
from planner.forward.usual_drive import usual_drive
from planner.model.road import road_of
from planner.model.stages import Stage
from planner.problem import DRAG_FACTOR, Problem
from planner.rollout.assembly import Piece, Profile, Visit, drive
from plant.charging import ChargingCurve
from plant.units import PERCENT, Floats

_MOST_SLACK_SOC = 0.15 * PERCENT


class Resolution(NamedTuple):
    soc_step: float
    kelvin_step: float
    margin: float
    other_speeds: bool
    stray_cost: float = 0.0
    paces: bool = False


# To choose stops afresh; and to follow up a plan in force, whose stops are always tried.
FINE = Resolution(0.5 * PERCENT, 1.0, 1800.0, True)
COARSE = Resolution(2 * PERCENT, 2.0, 120.0, False)


@dataclass(frozen=True, eq=False)
class Path:
    """`labels[k + 1]` holds what was done in `stages[k]`.

    `visits[k]` is the best stop that was tried there. Its score is infinite if there was none.
    """

    cost: float
    stages: Sequence[Stage]
    labels: Records
    visits: Records

    @property
    def stops(self) -> list[int]:
        """The stages with a stop."""
        return np.flatnonzero(self.labels["departure"][1:] >= 0).tolist()

    def pieces(self, problem: Problem, profile: Callable[[int, float], Profile]) -> list[Piece]:
        """`profile` gives the speeds of a stage's leg for the SoC that it is to use."""
        pieces, socs = [], self.labels["soc"].tolist()
        done = self.labels[[*Visit._fields, "departure", "energy", "more_soc", "late_s"]].tolist()
        done = [*done[1:], (-1.0, 0.0, 0.0, 0.0)]
        for k, (*figures, departure, energy, more, late_s) in enumerate(done):
            visit = Visit(*figures) if departure >= 0 else None
            leg = profile(k, energy)
            pieces.append(
                drive(
                    problem,
                    self.stages[k],
                    socs[k],
                    visit and departure,
                    leg,
                    visit,
                    (more, late_s),
                )
            )
        return pieces


class ForwardSearch:
    """Keeps the tables of the stages that have not changed since its last call."""

    def __init__(self) -> None:
        self._packed: dict[Value, Packed] = {}
        self._passed: dict[Stage, Packed] = {}

    def best(
        self,
        problem: Problem,
        values: Sequence[Value],
        resolution: Resolution,
        *,
        energy_cost: float,
        most_stops: int | None,
        warmth: Floats,
        shunned: Collection[str] = (),
    ) -> Path | None:
        """The best path that stops at none of the `shunned` stations; None if there is none.

        `warmth` is what a kelvin of the battery is worth on each stage's leg, in seconds.
        """
        if values[0].cost(problem.start_soc, None) == np.inf:
            return None
        known = self._packed
        self._packed = {v: known.get(v) or pack_value(problem, v, energy_cost) for v in values}
        search = _search(problem, resolution)._replace(
            most_stops=np.inf if most_stops is None else float(min(most_stops, values[0].sites)),
            energy_cost=float(energy_cost),
        )
        stages = [value.stage for value in values]
        return _sweep(problem, search, stages, self._packed.values(), shunned, warmth)

    def given(
        self,
        problem: Problem,
        stages: Sequence[Stage],
        profiles: Sequence[Profile],
        targets: Mapping[int, float],
        *,
        same_speeds: bool,
    ) -> Path | None:
        """The path of these speeds and of these charges by stage, whatever its SoC falls to.

        With `same_speeds`, a stage has the profile that it had in the last call like that.
        """
        known, packed = self._passed if same_speeds else {}, []
        for k, (stage, (x, used, _)) in enumerate(zip(stages, profiles, strict=True)):
            fixed = None if k in targets else known.get(stage)
            last = k + 1 == len(stages)
            packed.append(fixed or pack_given(problem, stage, x, used[-1], targets.get(k), last))
        if same_speeds:
            self._passed = {s: packed[k] for k, s in enumerate(stages) if k not in targets}
        search = _search(problem, FINE._replace(margin=0.0, other_speeds=False))
        return _sweep(problem, search._replace(least_soc=-np.inf), stages, packed, (), 0.0)


def _search(problem: Problem, resolution: Resolution) -> Search:
    return Search(
        *resolution[:3],
        other_speeds=float(resolution.other_speeds),
        paces=float(resolution.paces),
        stray_cost=resolution.stray_cost,
        most_stops=np.inf,
        least_soc=0.0,
        slack_soc=min(_MOST_SLACK_SOC, float(problem.options.reserve_soc)),
        energy_cost=0.0,
        drag_n_per_mps2=DRAG_FACTOR * problem.vehicle.drag_n_per_mps2 * problem.consumption_factor,
        start_s=float(problem.time_s),
    )


def _sweep(
    problem: Problem,
    search: Search,
    stages: Sequence[Stage],
    packed: Iterable[Packed],
    shunned: Collection[str],
    warmth: Floats | float,
) -> Path | None:
    rows, tables, sizes = zip(*packed, strict=True)
    figures = np.array(list(rows), STAGE)
    figures["warmth"] = warmth
    for k, stage in enumerate(stages if shunned else ()):
        if stage.site and stage.site.offer.station.name in shunned:
            figures[k]["station_w"] = 0.0
    car, labels = problem.vehicle, np.zeros(2 * len(stages), LABEL)
    path, visits = labels[: len(stages)], labels[len(stages) :]
    start = path[0]
    start["soc"], start["temp_c"] = problem.start_soc, problem.battery_temp_c
    start["time_s"] = start["left_s"] = problem.time_s
    visits["score"] = np.inf
    cost = sweep(
        search,
        battery_of(problem),
        _sampled(car.charging),
        cells_of(problem),
        usual_drive(road_of(problem.route, car.top_speed_mps, problem.headwind_mps), car),
        figures,
        np.concatenate(tables, axis=1),
        np.cumsum([0, *chain.from_iterable(sizes)], dtype=np.int64),
        path,
        visits,
    )
    return Path(cost, stages, path, visits) if cost < np.inf else None


@lru_cache(maxsize=16)
def _sampled(curve: ChargingCurve) -> Floats:
    return curve.power_at(np.linspace(0, 1, 401))
