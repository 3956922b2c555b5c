"""What the forward search has found of time and temperature, as constants of the MIQP.

A cold charge does not follow from the SoC at its two ends, since the battery warms as it goes. So
each offer gets the tangent of that time at the best charge that the search tried there: a factor on
the usual time, and a fixed part. The backward program then guides the next search, and the general
solvers have a problem that they can take.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.copies import replace
from planner.forward.battery import COOLING_SPAN_K
from planner.forward.search import Path
from planner.model.physical import charging_times
from planner.model.stages import Site, Stage
from planner.problem import Offer, Problem, RefusedRegeneration
from plant.road import held
from plant.thermal import COOLING_FROM_C
from plant.units import HOUR, PERCENT, Floats

# The constants are left as they are within these, so that the solver can reuse its work.
TOLERANCE_S = 15.0
TOLERANCE_SOC = 0.1 * PERCENT
_LONGEST_WAIT_S = 48 * HOUR
_LEAST_SLOWDOWN = 0.5


class _Tangent(NamedTuple):
    """As the fields of an `Offer`."""

    slowdown: float = 1.0
    warm_up_s: float = 0.0
    preheat_j: float = 0.0
    knee_soc: float = 1.0
    slowdown_above: float = 1.0


_WARM = _Tangent()


class Linearisation:
    """Gives the same offers while their figures hold, so that solvers can reuse their work."""

    def __init__(self) -> None:
        self.is_fresh, self._stops = True, set[str]()
        self._tangents: dict[str, _Tangent] = {}
        self._waits_s: dict[str, tuple[Offer, float]] = {}
        self._refused: RefusedRegeneration | None = None
        self._warmth = np.zeros(1), np.zeros(1)
        self._known: dict[str, tuple[Offer, tuple[float, ...], Offer]] = {}

    def applied(self, problem: Problem) -> Problem:
        offers = tuple(self._offer(offer, problem.start_m) for offer in problem.offers)
        return replace(problem, offers=offers, refused=self._refused)

    def warmth(self, stages: Sequence[Stage]) -> Floats:
        """What a kelvin is worth on each stage's leg, in seconds."""
        starts_m, worth_s = self._warmth
        if not worth_s.any():
            return np.zeros(len(stages))
        return held(starts_m, worth_s, np.array([stage.leg[0]["position"] for stage in stages]))

    def update(self, problem: Problem, path: Path) -> bool:
        """Take up a path through `applied(problem)`. Gives whether it was wrongly assumed."""
        sources = {offer.station.name: offer for offer in problem.offers}
        sites = {k: stage.site for k, stage in enumerate(path.stages) if stage.site}
        stops = path.stops
        # Other stops mean other temperatures everywhere.
        names = {sites[k].offer.station.name for k in stops}
        changed = self.is_fresh or names != self._stops & sources.keys()
        self._stops = names
        wrong, self.is_fresh = False, False
        at_m = np.array([stage.leg[0]["position"] for stage in path.stages])
        worth_s = _warmth_s(problem, path)
        self._warmth = at_m, worth_s
        # Energy used warms the battery too, by its share of the loss.
        car, labels = problem.vehicle, path.labels
        mean_w = (
            labels["energy"].sum()
            * car.capacity_j
            / max(np.ptp(labels["time_s"]) - labels["charge_s"][1:][stops].sum(), 1.0)
        )
        kelvin_per_j = (
            2 * car.battery_loss_per_w * max(mean_w, 0.0) / car.thermal.heat_capacity_j_per_k
        )
        for k, site in sites.items():
            source = sources[site.offer.station.name]
            if k in stops:
                # A longer charge warms the battery for the next, and so does using the energy.
                label = labels[k + 1]
                warming_s = worth_s[k] * label["rate_k_per_s"] * label["slowdown"]
                using_s = worth_s[max(k - 1, 0)] * kelvin_per_j * car.capacity_j
                wrong |= self._take(problem, source, site, label, (warming_s, using_s), changed)
            elif (changed or source.schedule) and path.visits[k]["score"] < np.inf:
                self._take(problem, source, site, path.visits[k], None, changed)
        refused_j = np.cumsum(path.labels["refused_soc"]) * problem.vehicle.capacity_j
        assumed_j = np.zeros(len(at_m))
        if self._refused:
            assumed_j = np.interp(at_m, self._refused.position_m, self._refused.energy_j)
        if np.ptp(refused_j - assumed_j) > 1.5 * TOLERANCE_SOC * problem.vehicle.capacity_j:
            self._refused, wrong = RefusedRegeneration(at_m, refused_j), True
        return wrong

    def _take(
        self,
        problem: Problem,
        source: Offer,
        site: Site,
        label: np.void,
        credits: tuple[float, float] | None,
        changed: bool,
    ) -> bool:
        """For a planned stop, `credits` are the seconds that its warmth saves later: for a second
        of the usual charge, and for a unit of SoC. They hold only up to the planned charge.
        """
        offer, name, car = site.offer, source.station.name, problem.vehicle
        socs = label["arrival_soc"], label["departure"]
        charge_s, lost_j = (
            float(label["charge_s"]) - site.refill_s,
            float(label["lost_soc"]) * car.capacity_j,
        )
        curve = charging_times(car.charging, car.capacity_j, offer.station.power_w)
        from_s, to_s = np.interp(socs, *curve).tolist()
        usual_s, above = max(to_s - from_s, 1.0), max(float(label["slowdown"]), 1.0)
        # A battery that heats up charges ever more slowly, and its tangent would pay to stop.
        slowdown = max(min(above, charge_s / usual_s), 1.0)
        if credits:
            net = above - credits[0] - credits[1] * max(socs[1] - socs[0], 0.0) / usual_s
            slowdown = max(min(float(net), slowdown), _LEAST_SLOWDOWN)
        warm_up_s = max(charge_s - slowdown * usual_s, 0.0)
        error_s = site.charge_s(*socs) + offer.warm_up_s - slowdown * usual_s - warm_up_s
        wrong = (
            abs(error_s) > TOLERANCE_S
            or abs(lost_j - offer.preheat_j) > TOLERANCE_SOC * car.capacity_j
        )
        moved = offer.knee_soc < 1 and abs(offer.knee_soc - socs[1]) > 10 * TOLERANCE_SOC
        if wrong or moved or changed:
            knee = float(socs[1]) if above > slowdown + 0.01 else 1.0
            self._tangents[name] = _Tangent(slowdown, warm_up_s, lost_j, knee, above)
        wait_s = min(float(label["wait_s"]), _LONGEST_WAIT_S)
        if abs(wait_s - offer.wait_s) > TOLERANCE_S:
            self._waits_s[name], wrong = (source, wait_s), True
        return bool(wrong)

    def _offer(self, offer: Offer, start_m: float) -> Offer:
        name = offer.station.name
        tangent = self._tangents.get(name, _WARM)
        if tangent.preheat_j and offer.station.position_m <= start_m:
            tangent = tangent._replace(preheat_j=0.0)
        timed, wait_s = self._waits_s.get(name, (None, 0.0))
        wait_s = wait_s if timed is offer else offer.wait_s
        known = self._known.get(name)
        if known is None or known[0] is not offer or known[1] != (*tangent, wait_s):
            made = replace(offer, wait_s=wait_s, **tangent._asdict())
            known = self._known[name] = offer, (*tangent, wait_s), made
        return known[2]


def _warmth_s(problem: Problem, path: Path) -> Floats:
    """The adjoint of the temperature: the time that a kelvin more on each leg saves later on."""
    lump, worth_s, later_s = problem.vehicle.thermal, np.zeros(len(path.stages)), 0.0
    rows = path.labels[["time_s", "temp_c", "departure", "saved_s", "kept_k"]].tolist()
    for k in reversed(range(len(rows) - 1)):
        end_s, temp_c, departure, saved_s, kept_k = rows[k + 1]
        worth_s[k], leak = later_s, lump.conductance_w_per_k
        if COOLING_FROM_C < temp_c < COOLING_FROM_C + COOLING_SPAN_K:
            leak += lump.cooler_w / COOLING_SPAN_K
        later_s *= math.exp((rows[k][0] - end_s) * leak / lump.heat_capacity_j_per_k)
        if departure >= 0:
            later_s = saved_s + kept_k * later_s
    return worth_s
