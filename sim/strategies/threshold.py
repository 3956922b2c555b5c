"""A sensible driver with a range display and a charger app, but no optimiser."""

from dataclasses import dataclass, replace

import numpy as np

from planner import Offer, Plan, Problem
from plant.units import KMH, MINUTE, PERCENT
from scenarios.schema.driving import ThresholdTable
from sim.observation import Observation
from sim.planner import Planner

# A charge goes on by this much past the usual level if that saves another stop.
STRETCH = 10 * PERCENT
LEAST_CHARGE = 1 * PERCENT
CAREFUL_SPEED_MPS = 80 * KMH


@dataclass(frozen=True)
class _Place:
    """A station, and the SoC that it takes to get there from the car."""

    offer: Offer
    spent: float
    crowded: bool


class Threshold:
    """Keep to the traffic, stop before running low, charge to 80 %, and leave long queues."""

    def __init__(self, options: ThresholdTable) -> None:
        self._options = options
        self._careful = False

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        problem = planner.problem(seen)
        stops, lowest_soc = self._choose_stops(seen, problem, planner.follow(problem, []))
        careful = lowest_soc < problem.min_soc / 2
        unchanged = [name for name, _ in stops[:1]] == [s.station.name for s in seen.stops[:1]]
        if seen.trigger == "segment" and unchanged and careful == self._careful:
            return None
        self._careful = careful
        if careful:
            top_mps = min(problem.vehicle.top_speed_mps, CAREFUL_SPEED_MPS)
            problem = replace(problem, vehicle=replace(problem.vehicle, top_speed_mps=top_mps))
        return planner.follow(problem, stops)

    def _choose_stops(
        self, seen: Observation, problem: Problem, nonstop: Plan
    ) -> tuple[list[tuple[str, float]], float]:
        """The stops that the rules lead to, and the SoC expected at the first, or at the end."""
        margin = 1 + self._options.margin_pct * PERCENT
        places = self._places(seen, problem, nonstop, margin)
        to_finish = margin * (seen.soc - nonstop.final_soc) + max(
            problem.arrival_soc, problem.min_soc
        )
        chosen = seen.stops[0].station.name if seen.stops else None
        most = len(places) if problem.options.max_stops is None else problem.options.max_stops
        stops: list[tuple[str, float]] = []
        first_soc = nonstop.final_soc
        budget = seen.soc  # the SoC now, plus all that the stops so far add
        while places and budget < to_finish - LEAST_CHARGE and len(stops) < most:
            index = self._pick(places, budget, problem, chosen)
            place, places, chosen = places[index], places[index + 1 :], None
            target = self._target(place, places, to_finish, problem.min_soc)
            if target > budget - place.spent + LEAST_CHARGE:
                first_soc = first_soc if stops else seen.soc - place.spent / margin
                stops.append((place.offer.station.name, target))
                budget = target + place.spent
        return stops, first_soc

    def _places(
        self, seen: Observation, problem: Problem, nonstop: Plan, margin: float
    ) -> list[_Place]:
        """The working stations, and one that is out only where the driver has no other choice."""
        positions_m = np.array([offer.station.position_m for offer in problem.offers])
        spent = (margin * (seen.soc - nonstop.soc_at(positions_m))).tolist()
        patience_s = self._options.patience_min * MINUTE
        waited_s = seen.visit.waited_s if seen.visit and not seen.visit.plugged else 0.0
        places: list[_Place] = []
        onward = margin * (seen.soc - nonstop.final_soc)
        for i in reversed(range(len(spent))):
            offer = problem.offers[i]
            start = seen.soc if i == 0 else 1.0 + spent[i - 1]
            if seen.is_working(offer.station) or start < onward:
                wait_s = max(offer.wait_s, waited_s if i == 0 else 0.0)
                places.append(_Place(offer, spent[i], wait_s > patience_s))
                onward = spent[i]
        return places[::-1]

    def _pick(self, places: list[_Place], budget: float, problem: Problem, kept: str | None) -> int:
        in_reach = [i for i, p in enumerate(places) if budget - p.spent >= problem.min_soc] or [0]
        low = [i for i in in_reach if budget - places[i].spent <= self._options.look_soc_pct / 100]
        for i in in_reach:
            if places[i].offer.station.name == kept and not places[i].crowded:
                return i
        fastest_w = max(problem.vehicle.charging.power_w)
        return max(
            low or in_reach[-1:],
            key=lambda i: (
                not places[i].crowded,
                -places[i].offer.wait_s if places[i].crowded else 0.0,
                min(places[i].offer.station.power_w, fastest_w),
                i,
            ),
        )

    def _target(self, place: _Place, later: list[_Place], to_finish: float, floor: float) -> float:
        usual = self._options.charge_to_pct * PERCENT
        finishing = to_finish - place.spent
        if not later or finishing <= usual + STRETCH:
            return min(finishing, 1.0)
        return min(max(usual, later[0].spent - place.spent + floor + LEAST_CHARGE), 1.0)
