"""A sensible driver with a range display and a charger app, but no optimiser."""

from dataclasses import dataclass, replace

import numpy as np

from planner import Offer, Plan, Problem
from plant.road import break_s_at
from plant.units import KMH, MINUTE, PERCENT, Floats
from scenarios.schema.strategies import ThresholdTable
from sim.observation import Observation
from sim.strategies.planner_api import Planner

# A charge goes on by this much past the usual level if that saves another stop.
STRETCH = 10 * PERCENT
LEAST_CHARGE = 1 * PERCENT
CAREFUL_SPEED_MPS = 80 * KMH
# The driver waits for a repair unless careful driving would leave this much at the next place.
LAST_RESORT_SOC = 3 * PERCENT
# A plug with less than this share of the best power ahead is used only for want of another.
WEAK_SHARE = 1 / 5
# The driver counts on this share of the plug's power during a break, so as not to wait after it.
BREAK_SHARE = 0.7


@dataclass(frozen=True)
class _Place:
    """A station and the SoC that it takes to get there; `peak` is that at any summit before it.

    `free` is about what it adds during a break there.
    """

    offer: Offer
    spent: float
    peak: float
    crowded: bool
    weak: bool
    free: float


class Threshold:
    """Keep to the traffic, stop before running low, charge to 80 %, and leave long queues."""

    def __init__(self, options: ThresholdTable) -> None:
        self._options = options
        self._margin = 1 + options.margin_pct * PERCENT
        self._patience_s = options.patience_min * MINUTE
        self._careful = False

    def decide(self, seen: Observation, planner: Planner) -> Plan | None:
        problem = planner.problem(seen)
        nonstop = planner.follow(problem, [])
        places = self._places(
            seen, _worth_a_visit(seen, problem, planner, self._patience_s), problem, nonstop
        )
        stops, lowest_soc = self._choose_stops(seen, problem, nonstop, places)
        careful = lowest_soc < problem.min_soc / 2
        unchanged = [name for name, _ in stops[:1]] == [s.station.name for s in seen.stops[:1]]
        if seen.trigger == "segment" and unchanged and careful == self._careful:
            return None
        self._careful = careful
        return planner.follow(_carefully(problem) if careful else problem, stops)

    def _places(
        self, seen: Observation, offers: list[Offer], problem: Problem, nonstop: Plan
    ) -> list[_Place]:
        positions_m = _positions_m(offers)
        spent = self._margin * (seen.soc - nonstop.soc_at(positions_m))
        peaks = self._margin * (seen.soc - np.minimum.accumulate(nonstop.soc))
        peak = np.maximum(np.interp(positions_m, nonstop.position_m, peaks), spent)
        best_w = max((offer.station.power_w for offer in offers), default=0.0)
        weak_w = WEAK_SHARE * min(best_w, max(problem.vehicle.charging.power_w))
        waited_s = seen.visit.waited_s if seen.visit and not seen.visit.plugged else 0.0
        return [
            _Place(
                offer,
                spent.item(i),
                peak.item(i),
                crowded=max(offer.wait_s, waited_s if i == 0 else 0.0)
                - break_s_at(offer.station, problem.breaks)
                > self._patience_s,
                weak=offer.station.power_w < weak_w,
                free=_free_soc(offer, problem),
            )
            for i, offer in enumerate(offers)
        ]

    def _choose_stops(
        self, seen: Observation, problem: Problem, nonstop: Plan, places: list[_Place]
    ) -> tuple[list[tuple[str, float]], float]:
        """The stops that the rules lead to, and the lowest SoC expected before the first."""
        lowest = float(nonstop.soc.min())
        to_finish = max(
            self._margin * (seen.soc - nonstop.final_soc) + problem.arrival_soc,
            self._margin * (seen.soc - lowest) + problem.min_soc,
        )
        chosen = seen.stops[0].station.name if seen.stops else None
        most = len(places) if problem.options.max_stops is None else problem.options.max_stops
        stops: list[tuple[str, float]] = []
        budget = seen.soc  # the SoC now, plus all that the stops so far add
        while places and budget < to_finish - LEAST_CHARGE and len(stops) < most:
            index = self._pick(places, budget, problem, chosen)
            place, places, chosen = places[index], places[index + 1 :], None
            target = self._target(place, places, to_finish, problem.min_soc)
            rested = budget - place.spent + place.free
            target = min(max(target, min(rested, 1.0)), problem.max_charge_soc)
            if target > budget - place.spent + LEAST_CHARGE:
                lowest = lowest if stops else seen.soc - place.peak / self._margin
                stops.append((place.offer.station.name, target))
                budget = target + place.spent
        return stops, lowest

    def _pick(self, places: list[_Place], budget: float, problem: Problem, kept: str | None) -> int:
        in_reach = [i for i, p in enumerate(places) if budget - p.peak >= problem.min_soc] or [0]
        if lunch := [i for i in in_reach if places[i].free]:
            return lunch[0]
        good = [i for i in in_reach if not (places[i].crowded or places[i].weak)]
        for i in good:
            if places[i].offer.station.name == kept:
                return i
        look_soc = self._options.look_soc_pct * PERCENT
        low = [i for i in in_reach if budget - places[i].spent <= look_soc] or in_reach[-1:]
        if not set(low) & set(good):
            # Rather stop early than queue or trickle, if there is room for a fair charge.
            fair = self._options.charge_to_pct * PERCENT - 2 * STRETCH
            low = [i for i in good if budget - places[i].spent <= fair][-1:] or low
        fastest_w = max(problem.vehicle.charging.power_w)
        return max(
            low,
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
        if place.weak and (better := next((p for p in later if not p.weak), None)):
            return min(better.peak - place.spent + floor + LEAST_CHARGE, finishing, 1.0)
        if not later or finishing <= usual + STRETCH:
            return min(finishing, 1.0)
        return min(max(usual, later[0].peak - place.spent + floor + LEAST_CHARGE), 1.0)


def _free_soc(offer: Offer, problem: Problem) -> float:
    station, car = offer.station, problem.vehicle
    if not (break_s := break_s_at(offer.station, problem.breaks)):
        return 0.0
    power_w = min(station.power_w, float(np.mean(car.charging.power_w)))
    charging_s = max(break_s - offer.wait_s - station.overhead_s, 0.0)
    return BREAK_SHARE * power_w * charging_s / car.capacity_j


def _worth_a_visit(
    seen: Observation, problem: Problem, planner: Planner, patience_s: float
) -> list[Offer]:
    """The stations that work or open in time, and another only where there is no choice."""
    offers = list(problem.offers)
    usable = [
        seen.is_working(o.station)
        or (o.wait_s - break_s_at(o.station, problem.breaks) <= patience_s and not o.failure_chance)
        for o in offers
    ]
    if all(usable):
        return offers
    careful = planner.follow(_carefully(problem), [])
    spent = (seen.soc - careful.soc_at(_positions_m(offers))).tolist()
    kept, onward = [], seen.soc - careful.final_soc
    for i in reversed(range(len(offers))):
        start = seen.soc if i == 0 else 1.0 + spent[i - 1]
        if usable[i] or start < onward + LAST_RESORT_SOC:
            kept.append(offers[i])
            onward = spent[i]
    return kept[::-1]


def _carefully(problem: Problem) -> Problem:
    top_mps = min(problem.vehicle.top_speed_mps, CAREFUL_SPEED_MPS)
    return replace(problem, vehicle=replace(problem.vehicle, top_speed_mps=top_mps))


def _positions_m(offers: list[Offer]) -> Floats:
    return np.array([offer.station.position_m for offer in offers])
