"""The strategies on the disturbed bundled scenarios: python -m benchmarks.strategies [--out DIR]

The strategies were tuned on seeds under 100, so this starts at 1000.
"""

import argparse

import scenarios
import sim
from sim.strategies.builtin import BUILT_IN


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines), end="\n\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--out", help="save the study here, and resume it")
    arguments = parser.parse_args()
    names = [name for name in scenarios.bundled_names() if not name.startswith("paper")]
    trips = sim.compare(
        names, list(BUILT_IN), range(1000, 1000 + arguments.seeds), out=arguments.out
    )

    ranking = sim.rank(trips)
    header = (
        "Strategy",
        "Not arrived",
        "Regret, %",
        "Beats hindsight",
        "Floor violations",
        "Replans",
    )
    rows = [
        (
            f"`{r.strategy}`",
            f"{r.trips - r.arrived} of {r.trips}",
            "reference"
            if r.strategy == "hindsight"
            else f"{r.regret_pct:.2f} [{r.regret_low_pct:.2f}, {r.regret_high_pct:.2f}]",
            "" if r.strategy == "hindsight" else int(r.beats_hindsight),
            int(r.floor_violations),
            f"{r.replans:.0f}",
        )
        for r in ranking.itertuples()
    ]
    table(header, rows)

    others = [name for name in ranking.strategy if name != "hindsight"]
    rows = []
    for name, part in trips.groupby("scenario", sort=False):
        cells = [
            (f"{r.regret_pct:.1f}" if r.regret_pairs else "none")
            + (f" ({r.trips - r.arrived})" if r.arrived < r.trips else "")
            for r in sim.rank(part).set_index("strategy").loc[others].itertuples()
        ]
        rows.append((name, *cells))
    table(("Regret, % (not arrived)", *(f"`{name}`" for name in others)), rows)

    failed = trips[(trips.outcome != "arrived") & trips.strategy.isin(["robust", "hindsight"])]
    for r in failed.itertuples():
        print(f"{r.strategy} on {r.scenario}, seed {r.seed}: {r.outcome}. {r.reason}")
    print(f"{len(trips)} trips, {trips.audit_faults.sum()} audit faults")


if __name__ == "__main__":
    main()
