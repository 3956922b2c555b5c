"""The dynamic program over stages, SoC and stops left."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planner.dp.bellman import (
    TIE,
    before_leg,
    before_passing,
    before_stopping,
    before_turning_off,
    best_charge,
    best_energy,
    better_of,
    pack_floor,
    pack_site,
)
from planner.dp.leg_curves import Leg
from planner.dp.piecewise import value
from planner.model.stages import Stage
from plant.units import Floats

NOTHING = np.empty((2, 0))
FREE = np.zeros((2, 1))
# What it takes to save a unit of SoC by driving under the corridor, in seconds.
CRAWLING_PRICE = 2e4
# Setting out to arrive with as little as this is worth a wait of a day.
BARELY_SOC = 0.005
BARELY_COST = 86_400.0


class Choice(NamedTuple):
    """What the car does in a stage that it reaches with `soc`; `departure` is None if it passes.

    With `gives_up`, it passes only as a last resort.
    """

    soc: float
    departure: float | None
    energy: float
    next_soc: float
    gives_up: bool = False


class Branches(NamedTuple):
    """The cost-to-go of each choice at a site, against the SoC on reaching it."""

    passing: Floats
    stopping: Floats
    turning_off: Floats  # not knowing how the station will turn out
    giving_up: Floats


@dataclass(eq=False)
class Value:
    """The cost from a stage to the destination against SoC, worked out as it is asked for.

    `stops` is the number of stops left, or None for no limit. `rule` is True where the car must
    stop and False where it must not.
    """

    stage: Stage
    leg: Leg
    after: "Value | None"
    tolerance: float
    rule: bool | None = None
    sites: int = 0
    _arriving: dict[int | None, Floats] = field(default_factory=dict)
    _onward: dict[int | None, Floats] = field(default_factory=dict)
    _branches: dict[int | None, Branches] = field(default_factory=dict)
    _chosen: tuple[int | None, Choice] | None = None

    def __post_init__(self) -> None:
        self._floor = pack_floor(self.stage.floor)
        site = self.stage.site if self.rule is not False else None
        self._site = site and pack_site(site)
        self.sites = (self.after.sites if self.after else 0) + (site is not None)

    def cost(self, soc: float, stops: int | None) -> float:
        return float(value(self.function(stops), soc))

    def function(self, stops: int | None) -> Floats:
        """The cost-to-go on reaching the stage."""
        if stops in self._arriving:
            return self._arriving[stops]
        # Asked for from the destination backward, so that a long trip needs no deep recursion.
        pending: list[tuple[Value, int | None]] = []
        link: Value | None = self
        while stops is None and link and None not in link._arriving:
            pending.append((link, None))
            link = link.after
        wanted = set() if stops is None else {self._layer(stops)}
        while link and (wanted := wanted - link._arriving.keys()):
            pending += [(link, left) for left in wanted]
            if link._site:
                wanted = wanted | {left - 1 for left in wanted if left}
            link = link.after
            wanted = {link._layer(left) for left in wanted} if link else set()
        for link, left in reversed(pending):
            link._arriving[left] = link._solve(left)
        return self._arriving[self._layer(stops)]

    def choose(self, soc: float, stops: int | None) -> Choice:
        stops = self._layer(stops)
        if self._chosen and self._chosen[0] == stops and abs(self._chosen[1].soc - soc) < 1e-12:
            return self._chosen[1]
        departure, onward, gives_up = None, soc, False
        if self._site and stops != 0 and self.stage.site:
            branches = self.branches(stops)
            stopping, passing = value(branches.turning_off, soc), value(branches.passing, soc)
            if self.stage.site.holds_up:
                escaping = value(branches.giving_up, soc)
                gives_up = escaping < min(stopping + TIE, passing) and passing < np.inf
            if stopping < passing - TIE and not gives_up and value(branches.stopping, soc) < np.inf:
                departure = best_charge(self.driving_on(_fewer(stops)), self._site, soc)
                onward = departure - self.stage.site.onward
        left = _fewer(stops) if departure is not None else stops
        energy = best_energy(self._after(left), self.leg.curve, onward)
        choice = Choice(soc, departure, energy, min(onward - energy, 1.0), gives_up)
        self._chosen = stops, choice
        return choice

    def _layer(self, stops: int | None) -> int | None:
        return None if stops is None or stops >= self.sites else stops

    def _solve(self, stops: int | None) -> Floats:
        if not self._site or stops == 0:
            return NOTHING if self.rule else before_passing(self.driving_on(stops), self._floor)
        passing, _, turning_off, giving_up = self.branches(stops)
        if giving_up is not NOTHING:
            passing = better_of(passing, giving_up, 0.0)
        return better_of(passing, turning_off, self.tolerance)

    def branches(self, stops: int | None) -> Branches:
        site, packed = self.stage.site, self._site
        if stops not in self._branches and site and packed:
            passing = NOTHING if self.rule else before_passing(self.driving_on(stops), self._floor)
            stopping = before_stopping(self.driving_on(_fewer(stops)), self._floor, packed)
            turning_off, giving_up = stopping, NOTHING
            if site.outcomes is not None:
                failed = self._last_resort(passing, 1) if site.offer.failure_chance else NOTHING
                turning_off = before_turning_off(stopping, passing, failed, site.outcomes, packed)
            if site.holds_up:
                giving_up = self._last_resort(passing, 0)
            self._branches[stops] = Branches(passing, stopping, turning_off, giving_up)
        return self._branches[stops]

    def _last_resort(self, passing: Floats, which: int) -> Floats:
        """The cost of reaching the next plug without the margins, against the SoC here."""
        resorts = self.stage.site.last_resorts if self.stage.site else None
        least, easy = self._to_next_plug()
        cost = value(passing, min(easy, 1.0)) if passing.shape[1] else np.inf
        if resorts is None or self.after is None or cost == np.inf:
            return NOTHING
        keep_soc, keep_share, fee = resorts[which]
        safe = min(keep_soc + (1 + keep_share) * least, easy - 1e-6)
        points = [(safe, cost + fee + CRAWLING_PRICE * (easy - safe)), (easy, cost + fee)]
        if keep_share and least + BARELY_SOC < safe:
            points.insert(0, (least + BARELY_SOC, points[0][1] + BARELY_COST))
        return np.array(points).T.copy()

    def _to_next_plug(self) -> tuple[float, float]:
        """The SoC that the way to the next usable plug takes at the least, and with all margins."""
        least = easy = thrifty = hurried = 0.0
        link = self
        while link.after and link.leg.curve.shape[1]:
            curve = link.leg.curve
            thrifty, hurried = thrifty + curve.item(0, 0), hurried + curve.item(0, -1)
            link = link.after
            site, levels = link.stage.site, link.stage.floor.levels
            usable = site is not None and not site.holds_up
            dip = site.dip if site and usable else 0.0
            least = max(least, thrifty + dip)
            easy = max(easy, hurried + dip + (levels.item(-1) if len(levels) else 0.0))
            if usable:
                break
        return least, easy

    def driving_on(self, stops: int | None) -> Floats:
        """The cost-to-go on setting out on the leg."""
        stops = self.after._layer(stops) if self.after else None
        if stops not in self._onward:
            self._onward[stops] = before_leg(self._after(stops), self.leg.curve, self.tolerance)
        return self._onward[stops]

    def _after(self, stops: int | None) -> Floats:
        return self.after._arriving[self.after._layer(stops)] if self.after else FREE


def link(
    stages: Sequence[Stage],
    leg_of: Callable[[int], Leg],
    tolerance: float,
    *,
    rules: Mapping[int, bool] | None = None,
    known: Sequence[Value] = (),
) -> list[Value]:
    """A value for each stage. Those of `known` that end the trip in the same way are used again."""
    values: list[Value] = []
    for old, stage in zip(reversed(known), reversed(stages), strict=False):
        if old.stage is not stage:
            break
        values.append(old)
    for i in reversed(range(len(stages) - len(values))):
        after = values[-1] if values else None
        values.append(
            Value(stages[i], leg_of(i), after, tolerance, rules.get(i) if rules else None)
        )
    return values[::-1]


def best_path(values: Sequence[Value], soc: float, limit: int | None) -> tuple[float, list[Choice]]:
    """The least cost and the choices that have it; infinite, with no choices, if there are none."""
    for stops in dict.fromkeys((None, limit)):
        cost = values[0].cost(soc, stops)
        if cost == np.inf:
            break
        path, at, left = [], soc, stops
        for stage in values:
            path.append(stage.choose(at, left))
            at = path[-1].next_soc
            left = left if path[-1].departure is None else _fewer(left)
        # A limit multiplies the work, so it is brought in only if it binds.
        if limit is None or sum(choice.departure is not None for choice in path) <= limit:
            return cost, path
    return np.inf, []


def _fewer(stops: int | None) -> int | None:
    return None if stops is None else stops - 1
