"""What to expect of each station ahead at the time of arrival."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner import Offer
from planner.schedule import Schedule
from plant import Route, Station
from plant.units import HOUR, KM, KMH, MINUTE
from sim.forecast.queues import expected_wait_s, queue_chances, wait_behind_s
from sim.forecast.road import SOONEST, usual_times_s
from sim.observation import Observation, StationReport, Visit
from sim.world import History, StationHistory

# Figures are rounded, so that a far station's offer stays the same from one replan to the next.
WAIT_STEP_S = 0.25 * MINUTE
CHANCE_STEP = 0.01
# A new wait replaces the last one if they differ by this share of the time to get there.
WAIT_TOLERANCE = 0.01
# About how old the newest report is when the car decides by it.
REPORT_AGE_S = 10 * MINUTE
# A station this near after a planned stop is its rival, which the car would reach without it.
RIVALS_WITHIN_M = 100 * KM
# Opening hours are looked up for as long as the rest of the trip takes at this speed, and a day.
SLOWEST_MPS = 40 * KMH
# With no outage on record, the least chance of a dead station is this many times higher, to a cap.
UNRECORDED_FACTOR = 5
UNRECORDED_CHANCE = 0.1

Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Risk:
    """Asks for offers that say how each station may turn out, and not only its mean.

    One that is not known to be out is dead with at least `least_chance`, and then for `stuck_s`.
    """

    least_chance: float = 0.0
    stuck_s: float = 4 * HOUR

    def without_a_record(self) -> "Risk":
        """A history with no outage in it says nothing of how often stations fail."""
        guess = min(UNRECORDED_FACTOR * self.least_chance, UNRECORDED_CHANCE)
        return replace(self, least_chance=max(self.least_chance, guess))


class _Expected(NamedTuple):
    """As the fields of an `Offer`, but for the spans in which the station is closed."""

    power_w: float
    wait_s: float
    wait_spread: Spans = ()
    failure_chance: float = 0.0
    failure_wait_s: float = 0.0
    closed_s: Spans = ()

    def resembles(self, other: "_Expected", within_s: float) -> bool:
        """Whether they differ in nothing but the wait, and by no more than that."""
        if abs(self.wait_s - other.wait_s) > within_s:
            return False
        alike = self.power_w == other.power_w and bool(self.wait_spread) == bool(other.wait_spread)
        return alike and self[3:] == other[3:]


class StationForecast:
    def __init__(self, route: Route, stations: list[Station], history: History) -> None:
        self._history, self._route = history, route
        self._usual_s = usual_times_s(route)
        reached_s = np.interp([s.position_m for s in stations], route.distance_m, self._usual_s)
        self._reached_s = dict(zip((s.name for s in stations), reached_s.tolist(), strict=True))
        self._recorded = any(past.outage_share for past in history.stations.values())
        self._last: dict[str, tuple[_Expected, Offer]] = {}
        self._steady: dict[tuple[str, Risk | None], Offer] = {}

    def offers(self, seen: Observation, risk: Risk | None = None) -> tuple[Offer, ...]:
        """An offer for each station ahead that may work, the one where the car stands first."""
        if risk and not self._recorded:
            risk = risk.without_a_record()
        offers = [self._at_hand(seen.visit, seen) if seen.visit else None]
        here = seen.visit.station.name if seen.visit else None
        usual_s = float(np.interp(seen.position_m, self._route.distance_m, self._usual_s))
        lag_s, choice_s = seen.time_s - usual_s, usual_s
        for station in seen.ahead:
            name = station.name
            report, reached_s = seen.feed.stations.get(name), self._reached_s[name]
            if name == here:
                continue
            if report is None and (offer := self._steady.get((name, risk))):
                offers.append(offer)
            elif report is None or report.working or report.until_s != math.inf:
                blind_s = reached_s - choice_s + REPORT_AGE_S
                offers.append(self._ahead(station, report, seen, lag_s + reached_s, blind_s, risk))
            if report is None or report.working:
                choice_s = reached_s
        return tuple(filter(None, offers))

    def _ahead(
        self,
        station: Station,
        report: StationReport | None,
        seen: Observation,
        nonstop_s: float,
        blind_s: float,
        risk: Risk | None,
    ) -> Offer:
        """A failure in the last `blind_s` is told too late to stop at the station before."""
        past, last = self._history.stations[station.name], self._last.get(station.name)
        arrival_s = nonstop_s + _standing_s(seen, station.position_m)
        expected = _expected(station, past, report, arrival_s, blind_s, risk)
        if station.opening_hours or (report and not report.working):
            soonest_s = seen.time_s + SOONEST * (nonstop_s - seen.time_s)
            expected = expected._replace(closed_s=self._closed_s(station, report, seen, soonest_s))
        if last and last[0].resembles(expected, WAIT_TOLERANCE * (arrival_s - seen.time_s)):
            expected, offer = last
        else:
            offer = _offer(station, expected)
        if (
            offer.schedule
            and abs((wait_s := offer.schedule.wait_s(arrival_s)) - offer.wait_s) > MINUTE
        ):
            offer = replace(offer, wait_s=wait_s)
        self._last[station.name] = expected, offer
        if report is None and not (station.opening_hours or past.daily_wait_s):
            self._steady[station.name, risk] = offer
        return offer

    def _closed_s(
        self, station: Station, report: StationReport | None, seen: Observation, soonest_s: float
    ) -> Spans:
        """Its announced repair and its closed hours, as far as the car could meet them."""
        spans = []
        if report and not report.working and report.until_s is not None:
            spans.append((-math.inf, report.until_s))
        if hours := station.opening_hours:
            last_s = seen.time_s + (station.position_m - seen.position_m) / SLOWEST_MPS + 3 * HOUR
            last_s += sum(each.duration_s for each in seen.breaks)
            spans += hours.closed_spans(
                self._history.weekday, self._history.start_hour * HOUR, last_s
            )
        return tuple(span for span in spans if span[1] > soonest_s)

    def _at_hand(self, visit: Visit, seen: Observation) -> Offer | None:
        report, past = visit.report, self._history.stations[visit.station.name]
        if not report.working and report.until_s is None:
            # The longer an outage lasts, the less it looks like one of the usual kind.
            offer = offer_at_hand(visit, wait_s=max(past.repair_s, visit.waited_s))
            return replace(offer, failure_chance=1.0)
        if report.until_s == math.inf and not report.working:
            return None
        wait_s = 0.0 if visit.plugged or not report.working else report.extra_wait_s
        if report.working and not visit.plugged and report.busy_plugs >= visit.station.plugs:
            plugs = max(visit.station.plugs - report.plugs_out, 1)
            wait_s += wait_behind_s(
                report.queue, plugs=plugs, stay_s=past.stay_s, stay_cv=past.stay_cv
            )
        offer = offer_at_hand(visit, wait_s=wait_s)
        if closed_s := self._closed_s(visit.station, report, seen, seen.time_s):
            schedule = Schedule.closed_during(
                closed_s, power_w=offer.station.power_w, wait_s=wait_s
            )
            return replace(offer, schedule=schedule, wait_s=schedule.wait_s(seen.time_s))
        return offer


def offer_at_hand(visit: Visit, *, wait_s: float) -> Offer:
    """The station where the car stands, with only what is still to pay."""
    station = replace(
        visit.station,
        detour_m=0.0,
        overhead_s=0.0 if visit.overhead_paid else visit.station.overhead_s,
        power_w=visit.report.power_w or visit.station.power_w,
    )
    spent_s = visit.charged_s + visit.station.overhead_s - station.overhead_s
    return Offer(station=station, wait_s=wait_s, spent_s=spent_s)


def _standing_s(seen: Observation, position_m: float) -> float:
    """How long the car will stand on its way to a place, for its breaks and its planned stops."""
    total_s = sum(each.duration_s for each in seen.breaks if each.position_m < position_m)
    for stop in seen.stops:
        if stop.station.position_m < position_m - RIVALS_WITHIN_M:
            total_s += stop.wait_s + stop.station.overhead_s + stop.charge_s
    return total_s


def _expected(
    station: Station,
    past: StationHistory,
    report: StationReport | None,
    arrival_s: float,
    blind_s: float,
    risk: Risk | None,
) -> _Expected:
    power_w, wait_s = station.power_w * past.power_share, past.mean_wait_at(arrival_s)
    later_s = math.inf if report is None else arrival_s - report.time_s
    if report and not report.working and report.until_s is None:
        still_out = round(math.exp(-later_s / past.repair_s), 1)
        more_s = max(past.repair_s - wait_s, 0.0)
        mean_s = _rounded(wait_s + still_out * more_s)
        if still_out in (0, 1):
            return _Expected(power_w, mean_s, failure_chance=still_out)
        spread: Spans = ((1.0, -_rounded(still_out * more_s)),)
        return _Expected(power_w, mean_s, spread, still_out, _rounded((1 - still_out) * more_s))

    cars, plugs, extra_s = 0, station.plugs, 0.0
    load = past.utilisation_at(arrival_s)
    if report and report.working:
        lasts = report.until_s is None or arrival_s < report.until_s
        out = (
            round(report.plugs_out * math.exp(-later_s / past.repair_s)) if report.plugs_out else 0
        )
        cars, plugs = report.busy_plugs + report.queue - report.plugs_out, max(plugs - out, 1)
        load *= station.plugs / plugs
        wait_s = expected_wait_s(
            cars, later_s, plugs=plugs, utilisation=load, stay_s=past.stay_s, stay_cv=past.stay_cv
        )
        wait_s, extra_s = min(wait_s, past.patience_s), report.extra_wait_s * lasts
        if lasts and (report.until_s is not None or later_s < past.stay_s):
            power_w = report.power_w
    if risk is None:
        return _Expected(power_w, _rounded(wait_s + extra_s))

    chance = past.outage_share
    if (report is None or report.working) and chance > 0:
        # It surprises the driver if it is shown wrongly, or fails after the last report that helps.
        hidden = chance * past.false_working_share
        out_now = hidden / (hidden + 1 - chance)
        memory_s = past.repair_s * (1 - chance)
        chance += (out_now - chance) * math.exp(-min(later_s, blind_s) / memory_s)
    chance = max(round(chance / CHANCE_STEP) * CHANCE_STEP, risk.least_chance)
    chances = queue_chances(
        cars, later_s, plugs=plugs, utilisation=load, stay_s=past.stay_s, stay_cv=past.stay_cv
    )
    first_s = wait_behind_s(0, plugs=plugs, stay_s=past.stay_s, stay_cv=past.stay_cv)
    spread = _spread(_rounded(wait_s), *chances, first_s)
    return _Expected(power_w, _rounded(wait_s + extra_s), spread, chance, risk.stuck_s)


def _spread(mean_s: float, full: float, queued: float, first_s: float) -> Spans:
    """A free plug, first in the queue, or behind: each chance, and its wait less the mean."""
    full, queued = (
        round(chance / (5 * CHANCE_STEP)) * 5 * CHANCE_STEP for chance in (full, queued)
    )
    if not (mean_s and full):
        return ()
    first_s = min(first_s, mean_s / full) if queued else mean_s / full
    behind_s = (mean_s - (full - queued) * first_s) / queued if queued else 0.0
    outcomes = (1 - full, 0.0), (full - queued, first_s), (queued, behind_s)
    return tuple((chance, wait_s - mean_s) for chance, wait_s in outcomes if chance > 1e-9)


def _offer(station: Station, expected: _Expected) -> Offer:
    power_w, wait_s, spread, chance, failure_s, closed_s = expected
    schedule = (
        Schedule.closed_during(closed_s, power_w=power_w, wait_s=wait_s) if closed_s else None
    )
    return Offer(
        station=station if power_w == station.power_w else replace(station, power_w=power_w),
        wait_s=wait_s,
        wait_spread=spread,
        schedule=schedule,
        failure_chance=chance,
        failure_wait_s=failure_s,
    )


def _rounded(wait_s: float) -> float:
    return round(wait_s / WAIT_STEP_S) * WAIT_STEP_S
