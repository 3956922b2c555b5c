"""Does a trip go as planned when nothing is unforeseen? On `mixed` roads, made calm and exact."""

import argparse

import numpy as np

import rangeloop
from benchmarks.strategies import FIRST_ROAD

CALM = dict.fromkeys(["traffic", "chargers", "feeds", "mismatch", "events"])


def drive(road):
    """The errors in time (%) and final SoC (points), the changes of stops, and the outcome."""
    trip = rangeloop.simulate(rangeloop.load(f"mixed:{road}", CALM), "mpc")
    summary, first = trip.summary, trip.replans.iloc[0]
    late_pct = 100 * (summary.trip_time_min / max(first.predicted_trip_min, 1e-9) - 1)
    soc_pct = summary.final_soc_pct - first.predicted_final_soc_pct
    return late_pct, soc_pct, summary.plan_changes, summary.outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=FIRST_ROAD, help="the first road")
    parser.add_argument("--roads", type=int, default=500)
    options = parser.parse_args()
    rows, missed = [], 0
    for road in range(options.first, options.first + options.roads):
        late_pct, soc_pct, changes, outcome = row = drive(road)
        if outcome == "infeasible":
            continue
        rows.append(row)
        if abs(late_pct) > 0.5 or abs(soc_pct) > 1 or changes or outcome != "arrived":
            missed += 1
            print(f"{road}: {outcome}, {late_pct:+.2f} %, {soc_pct:+.2f} points, {changes} changes")
    late, soc = np.abs(np.array([row[:2] for row in rows])).T
    print(f"{len(rows) - missed} of {len(rows)} trips with a plan kept to it.")
    print(f"Stranded: {sum(row[3] == 'stranded' for row in rows)}")
    for name, errors in (("Time, %", late), ("Final SoC, points", soc)):
        print(f"{name}: median {np.median(errors):.2f}, largest {errors.max():.2f}")


if __name__ == "__main__":
    main()
