"""The strategies on generated roads, as the tables of the README and of docs/benchmarks.md.

python -m benchmarks.strategies [--roads 200] [--other-roads 50] [--out DIR]

Roads count up from 2000, since those below are for tuning. Each is driven on one seed, and the
intervals are those on other roads like these. With --out the study resumes, and can be given more
roads later.
"""

import argparse
import math

import sim
from sim.analysis.factors import FACTORS, regret_by_factor
from sim.analysis.ranking import extra_objective
from sim.analysis.scores import REFERENCE, arrived, hindsight_arrived
from sim.strategies.builtin import BUILT_IN

FIRST_ROAD = 2000
OTHER_FAMILIES = "everyday", "holiday", "winter", "sparse"


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(title, end="\n\n")
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines), end="\n\n")


def estimate(value, low, high, digits):
    if math.isnan(value):
        return "none"
    bounds = "" if math.isnan(low) else f" [{low:z.{digits}f}, {high:z.{digits}f}]"
    return f"{value:z.{digits}f}{bounds}"


def regret(row, digits):
    return estimate(row.regret_pct, row.regret_low_across_pct, row.regret_high_across_pct, digits)


def regret_and_failures(row):
    return regret(row, 1) + (f" ({row.trips - row.arrived})" if row.arrived < row.trips else "")


def ranking_table(title, trips):
    header = ["Strategy", "Not arrived", "Stranded where hindsight arrived", "Regret, %"]
    header += ["Beats hindsight", "Floor violations", "Replans"]
    rows = []
    for r in sim.rank(trips).itertuples():
        against = r.stranded_avoidably, regret(r, 2), r.beats_hindsight
        against = ("", "reference", "") if r.strategy == REFERENCE else against
        failed = f"{r.trips - r.arrived} of {r.trips}"
        rows.append((f"`{r.strategy}`", failed, *against, r.floor_violations, f"{r.replans:.0f}"))
    table(title, header, rows)


def difference_table(trips):
    rows = [
        (
            f"`{r.first}` - `{r.second}`",
            estimate(r.difference, r.low_across, r.high_across, 1),
            r.pairs,
            r.only_first_failed,
            r.only_second_failed,
        )
        for r in extra_objective(trips[trips.strategy != REFERENCE]).itertuples()
    ]
    header = "A - B", "Difference, min", "Both arrived", "Only A failed", "Only B failed"
    table("Paired differences on `mixed`", header, rows)


def regret_table(title, parts, strategies):
    """A row for each named part, which has a row for each strategy."""
    rows = [
        (name, *map(regret_and_failures, part.set_index("strategy").loc[strategies].itertuples()))
        for name, part in parts
    ]
    table(title, ["Regret, % (not arrived)", *(f"`{name}`" for name in strategies)], rows)


def list_failures(trips):
    """Those of open-loop are too many to list, and expected."""
    through = hindsight_arrived(trips)
    failed = ~arrived(trips) & (trips.strategy != "open-loop")
    for r in trips[failed & (through | (trips.strategy == REFERENCE))].itertuples():
        print(f"{r.strategy} on {r.scenario}, seed {r.seed}: {r.outcome}. {r.reason}")
    print(f"{len(trips):,} trips, {trips.audit_faults.sum():.0f} audit faults")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--roads", type=int, default=200, help="of mixed")
    parser.add_argument("--other-roads", type=int, default=50, help="of each other family; or 0")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--strategies", default=",".join(BUILT_IN), help="hindsight is added")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", help="save the study here, and resume it")
    given = parser.parse_args()
    if given.roads < 2:
        parser.error("--roads must be 2 or more")
    counts = {"mixed": given.roads} | dict.fromkeys(OTHER_FAMILIES, given.other_roads)
    ranges = {f: f"{f}:{FIRST_ROAD}-{FIRST_ROAD + n - 1}" for f, n in counts.items() if n > 0}
    names = dict.fromkeys([*given.strategies.split(","), REFERENCE])
    trips = sim.compare(ranges.values(), names, given.seeds, jobs=given.jobs, out=given.out)

    families = {ranges[f]: trips[trips.scenario.str.startswith(f"{f}:")] for f in ranges}
    for roads, part in families.items():
        ranking_table(f"`{roads}`", part)
    mixed = families[ranges["mixed"]]
    others = [name for name in sim.rank(mixed).strategy if name != REFERENCE]
    difference_table(mixed)
    regret_table("By family", [(f"`{k}`", sim.rank(v)) for k, v in families.items()], others)
    levels = regret_by_factor(mixed).groupby(["factor", "level"], sort=False)
    named = [(f"{FACTORS[factor]}: {level}", part) for (factor, level), part in levels]
    regret_table("By factor on `mixed`", named, others)
    list_failures(trips)


if __name__ == "__main__":
    main()
