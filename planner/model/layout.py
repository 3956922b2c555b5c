"""Lays a problem out as stages, and keeps the part of that which one replan leaves to the next."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from planner.copies import replace
from planner.model.nodes import Nodes
from planner.model.paper import Paper
from planner.model.pauses import add_breaks, add_holds, closures_m
from planner.model.physical import Physical
from planner.model.road import road_of
from planner.model.stages import Floor, Site, Stage
from planner.problem import Offer, Outlook, Problem
from plant.road import Break, Station, break_s_at

Rules = Physical | Paper

# Legs are cut at least this often, which bounds what a change in one place makes stale.
LONGEST_LEG_STEPS = 80
SAME_PLACE_M = 1e-3
LAYOUTS_KEPT = 4
# Where the car already is, a floor would only price the past.
NO_FLOOR = Floor.of(0.0)


def rules_of(problem: Problem) -> Rules:
    return Paper(problem) if problem.options.model == "paper" else Physical(problem)


def cost_per_s(problem: Problem) -> float:
    return (Paper if problem.options.model == "paper" else Physical).cost_per_s


def _breaks_ahead(problem: Problem) -> tuple[Break, ...]:
    if not problem.breaks:
        return ()
    return tuple(b for b in problem.breaks if b.position_m > problem.start_m + SAME_PLACE_M)


def _contents(outlook: Outlook) -> list[bytes]:
    cells = outlook.edges_m, outlook.traffic_mps, outlook.headwind_mps, outlook.held_s
    return [np.asarray(values, float).tobytes() for values in cells if values is not None]


class _Last(NamedTuple):
    """The last call. Its stages up to the node `fresh` may differ from the usual ones."""

    problem: Problem
    floors: list[Floor]
    fresh: int
    stages: list[Stage]
    site_key: tuple[object, ...]


class Layout:
    """The undisturbed route of one car: its nodes, and those at which a stage begins.

    Stages beyond the car's leg come out as the same objects for as long as their outlook, offers
    and floors are the same, so that a solver can tell by identity what it has solved before.
    """

    def __init__(self, problem: Problem, stations: Sequence[Station]) -> None:
        self.key = self.key_of(problem)
        self.road = road_of(problem.route, problem.vehicle.top_speed_mps, problem.headwind_mps)
        rules = rules_of(replace(problem, outlook=None, start_m=-1.0))
        stations_m = np.array([min(s.position_m, self.road.length_m) for s in stations])
        breaks = _breaks_ahead(problem)
        halts_m = np.append(stations_m, [each.position_m for each in breaks])
        self.grid_m = rules.grid(self.road, halts_m)
        self.nodes = rules.nodes(self.road, self.grid_m)
        self._unseen = rules.unseen_energy(self.road, self.nodes)
        if refused := problem.refused:
            refused_j = np.interp(self.grid_m, refused.position_m, refused.energy_j)
            self._unseen = self._unseen + refused_j / problem.vehicle.capacity_j
        self.nodes["step_energy"][:-1] = np.diff(self._unseen)
        self._stations = {station.name: station for station in stations}
        add_breaks(self.nodes, breaks, rules, self._stations)
        at = rules.node_of(self.grid_m, stations_m)
        self.node_of = {station.name: k for station, k in zip(stations, at, strict=True)}
        halts_m = np.append(halts_m, self.road.quays_m)
        ends = sorted({0, *rules.node_of(self.grid_m, halts_m), len(self.grid_m) - 1})
        cuts = set(ends)
        for first, last in pairwise(ends):
            cuts.update(first + k for k in rules.turning_nodes(self.nodes[first : last + 1]))
            parts = math.ceil((last - first) / LONGEST_LEG_STEPS)
            cuts.update(first + (last - first) * part // parts for part in range(parts))
        self._cuts = sorted(cuts)
        self._cuts_m = self.grid_m[self._cuts].tolist()
        self._legs = {a: self.nodes[a : b + 1] for a, b in pairwise([*self._cuts, self._cuts[-1]])}
        # The last outlook, and the legs that it touches by their first node.
        self._told: list[bytes] | None = None
        self._disturbed: dict[int, Nodes] = {}
        self._sites: dict[str, tuple[Offer, bool, Site]] = {}
        self._stages: dict[tuple[int, int], Stage] = {}
        self._floors: dict[tuple[object, ...], list[Floor]] = {}
        self._site_key: tuple[object, ...] = ()
        self._last = _Last(problem, [], 0, [], ())
        self._from_end: dict[int, int] = {}

    @staticmethod
    def key_of(problem: Problem) -> tuple[object, ...]:
        """All that the nodes of the undisturbed route depend on."""
        o = problem.options
        grid = o.model, o.discretisation, o.step_m, o.speed_margin_mps, o.least_speed_mps
        weather = problem.headwind_mps, problem.consumption_factor
        return (
            problem.route,
            problem.vehicle,
            *grid,
            *weather,
            o.energy_price_s_per_j,
            problem.refused,
            _breaks_ahead(problem),
        )

    def whole(self, problem: Problem, cut_m: float | None = None) -> tuple[Nodes, list[Stage]]:
        """Stages whose legs are all slices of one table; one of them begins at or after `cut_m`."""
        if problem.end_m < self.road.length_m:
            return self._up_to_horizon(problem)
        return self._lay_out(problem, self.road.length_m, [] if cut_m is None else [cut_m], {})

    def stages(self, problem: Problem) -> list[Stage]:
        """Fresh stages as far as the outlook reaches, and the lasting ones after that."""
        if problem.end_m < self.road.length_m:
            return self._up_to_horizon(problem)[1]
        outlook, cuts_m = problem.outlook, closures_m(problem.outlook)
        told = None if outlook is None or cuts_m else _contents(outlook)
        if told and told == self._told and self._last.problem.start_m <= problem.start_m:
            stages = self._lay_out(problem, problem.start_m, (), self._disturbed)[1]
        else:
            fresh_m = problem.start_m if outlook is None else outlook.edges_m.item(-1)
            stages = self._lay_out(problem, fresh_m, cuts_m, {})[1]
        self._told = told
        return stages

    def _up_to_horizon(self, problem: Problem) -> tuple[Nodes, list[Stage]]:
        """With no cost-to-go, the problem ends at the first node from the horizon on."""
        nodes, stages = self._lay_out(problem, problem.end_m, [problem.end_m], {})
        end = min(max(int(nodes["position"].searchsorted(problem.end_m)), 1), len(nodes) - 1)
        if nodes[end]["position"] >= self.road.length_m:
            return nodes, stages
        stages = [stage for stage in stages if stage.leg[0]["position"] < nodes[end]["position"]]
        options, wanted = problem.options, 0.0
        if options.terminal == "soc":
            wanted = problem.arrival_soc if options.terminal_soc is None else options.terminal_soc
        floor = rules_of(replace(problem, arrival_soc=wanted)).floor(last=True, spendable=False)
        return nodes[: end + 1], [*stages, Stage(floor, None, nodes[end : end + 1])]

    def _lay_out(
        self,
        problem: Problem,
        fresh_m: float,
        more_cuts_m: Sequence[float],
        disturbed: dict[int, Nodes],
    ) -> tuple[Nodes, list[Stage]]:
        """Makes nodes up to `fresh_m`. After that, `disturbed` legs replace the usual ones."""
        rules, end = rules_of(problem), len(self.grid_m) - 1
        start_m = min(problem.start_m, self.road.length_m)
        first_cut = bisect_right(self._cuts_m, start_m + SAME_PLACE_M)
        cuts = self._cuts[first_cut:]
        last = end
        if cuts:
            last = cuts[
                min(bisect_left(self._cuts_m, fresh_m, first_cut) - first_cut, len(cuts) - 1)
            ]
        clear = int(self.grid_m.searchsorted(start_m + problem.options.step_m / 4))
        first = min(clear, cuts[0]) if cuts else end + 1
        # One node more than is kept gives the last one the road after it, too.
        grid_m = np.concatenate([[start_m], self.grid_m[first : last + 2]])
        fresh = rules.nodes(self.road, grid_m)[: last - first + 2]
        unseen = np.interp(fresh["position"], self.grid_m, self._unseen)
        fresh["step_energy"][:-1] = unseen[1:] - unseen[:-1]
        rules.begin(fresh)
        add_breaks(fresh, problem.breaks, rules, self._stations, problem)
        add_holds(fresh, problem, rules)
        if len(more_cuts_m) and cuts:
            cuts = sorted(
                {*cuts, *self.grid_m.searchsorted(more_cuts_m).clip(first, last).tolist()}
            )

        origin = first - 1
        self._forget_stale_sites(problem)
        floors = self._floors_of(problem, rules)
        spendable = bisect_right(self.grid_m, problem.committed_m) - 1
        reach = max(last, spendable, *disturbed)
        stale, changed = self._stale_until(problem, floors, reach)
        offers: dict[int, list[Offer]] = {}
        for offer in problem.offers[:changed]:
            here = offer.station.position_m <= start_m + SAME_PLACE_M
            node = self.node_of[offer.station.name]
            offers.setdefault(origin if here or node < first else node, []).append(offer)

        stages: list[Stage] = []
        before: dict[int, int] = {}
        for node, following in pairwise([origin, *cuts, end]):
            if node > stale:
                stages += self._last.stages[-self._from_end[node] : -1]
                break
            before[node] = len(stages)
            if node == origin:
                sites = [self._site(problem, rules, o, None) for o in offers.get(node, ())]
                leg = fresh[: following - origin + 1]
                stages += self._chain(NO_FLOOR, sites, leg, None, node == end)
                continue
            if node < last:
                disturbed[node] = fresh[node - origin : following - origin + 1]
            sites = [self._site(problem, rules, o, node) for o in offers.get(node, ())]
            leg = disturbed[node] if node in disturbed else self._legs[node]
            stages += self._chain(floors[node <= spendable], sites, leg, node, node == end)
        final = self._stage(floors[2 + (end <= spendable)], None, self._legs[end], (end, -1))
        stages.append(final)
        self._from_end.update({node: len(stages) - count for node, count in before.items()})
        self._last = _Last(problem, floors, reach, stages, self._site_key)
        self._told, self._disturbed = None, disturbed
        return fresh, stages

    def _stale_until(self, problem: Problem, floors: list[Floor], fresh: int) -> tuple[int, int]:
        """The last node whose stages may differ from the last call's, and the offers up to it."""
        last, offers = self._last, problem.offers
        if (last.floors, last.site_key, last.problem.keep) != (
            floors,
            self._site_key,
            problem.keep,
        ):
            return len(self.grid_m), len(offers)
        old, stale, same = last.problem.offers, max(fresh, last.fresh), 0
        while same < min(len(old), len(offers)) and old[~same] is offers[~same]:
            same += 1
        for differing in (*old[: len(old) - same], *offers[: len(offers) - same]):
            stale = max(stale, self.node_of[differing.station.name])
        return stale, bisect_right(offers, stale, key=lambda o: self.node_of[o.station.name])

    def _chain(
        self, floor: Floor, sites: list[Site], leg: Nodes, node: int | None, at_end: bool
    ) -> list[Stage]:
        """The stages of one node: one for each site there, of which the last has the leg."""
        usable: list[Site | None] = [site for site in sites if site.max_charge_s > 0]
        if not usable and not at_end:
            usable = [None]
        stages = []
        for i, site in enumerate(usable, start=1):
            rows = leg if i == len(usable) else leg[:1]
            stages.append(
                Stage(floor, site, rows)
                if node is None
                else self._stage(floor, site, rows, (node, i))
            )
        return stages

    def _stage(self, floor: Floor, site: Site | None, leg: Nodes, key: tuple[int, int]) -> Stage:
        known = self._stages.get(key)
        same_leg = known and known.leg.base is leg.base and len(known.leg) == len(leg)
        if known and same_leg and known.floor is floor and known.site is site:
            return known
        self._stages[key] = Stage(floor, site, leg)
        return self._stages[key]

    def _floors_of(self, problem: Problem, rules: Rules) -> list[Floor]:
        """On the way and at the end, each with its reserve kept and with it there to spend."""
        reserve = problem.options.reserve_soc, problem.options.reserve_is_doubt
        key = problem.min_soc, problem.arrival_soc, reserve, problem.start_m > 0
        if key not in self._floors:
            kinds = product((False, True), repeat=2)
            self._floors[key] = [rules.floor(last=last, spendable=free) for last, free in kinds]
        return self._floors[key]

    def _forget_stale_sites(self, problem: Problem) -> None:
        options = problem.options
        key: tuple[object, ...] = options.max_stop_s, options.money_price_s, options.switch_margin_s
        key += problem.min_soc, problem.max_charge_soc, options.reserve_soc
        if key != self._site_key:
            self._site_key, self._sites = key, {}

    def _site(self, problem: Problem, rules: Rules, offer: Offer, node: int | None) -> Site:
        name = offer.station.name
        kept = name in problem.keep
        known = self._sites.get(name)
        if node is not None and known and known[0] is offer and known[1] == kept:
            return known[2]
        speed_mps = problem.start_speed_mps
        if node is not None:
            speed_mps = math.sqrt(self.nodes[node]["most"]) if node < len(self.nodes) - 1 else 0.0
        site = rules.site(offer, speed_mps, break_s_at(offer.station, problem.breaks))
        if kept:
            # Never so much that a stop pays for itself without charging.
            lost_s = site.side_road_s + offer.wait_s + offer.station.overhead_s - site.break_s
            bonus = rules.cost_per_s * min(problem.options.switch_margin_s, max(lost_s, 0.0) / 2)
            site = replace(site, fixed_cost=site.fixed_cost - bonus)
        if node is not None:
            self._sites[name] = offer, kept, site
        return site


def energy_cost(problem: Problem) -> float:
    price = problem.options.energy_price_s_per_j * problem.vehicle.capacity_j
    return cost_per_s(problem) * price


class Layouts:
    """The last few layouts of one route. `stations` are all that may ever be on offer."""

    def __init__(self, stations: Sequence[Station]) -> None:
        self._stations = stations
        self._kept: list[Layout] = []

    def of(self, problem: Problem) -> Layout:
        key = Layout.key_of(problem)
        for layout in self._kept:
            if layout.key == key:
                return layout
        self._kept = [Layout(problem, self._stations), *self._kept[: LAYOUTS_KEPT - 1]]
        return self._kept[0]
