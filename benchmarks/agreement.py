"""Hold the default solver to known optima, and to SCIP on random trips.

    python -m benchmarks.agreement [--trips 200] [--first 0] [--cases ../shared/cases]

A trip agrees if the objective is within 1e-4 of the optimum, and the lower bound is not above the
optimum and within 1 % of it; or if both solvers find it infeasible. On the reference cases SCIP
solves our formulation too, which checks that against optima made from another. Exits 1 on any
disagreement.
"""

import argparse
import csv
import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import planner
import scenarios
from benchmarks.random_trips import KINDS, random_trip
from planner import Plan, Problem

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
OBJECTIVE_WITHIN = 1e-4
BOUND_WITHIN = 1e-2
# An optimum is itself known only to SCIP's gap and tolerances.
OPTIMUM_KNOWN_TO = 2e-6


@dataclass(frozen=True)
class Verdict:
    """`error` and `slack` are relative: the objective over the optimum, and that over the bound."""

    fault: str = ""
    error: float = 0.0
    slack: float = 0.0


def judge(plan: Plan, optimum: float | None) -> Verdict:
    """`optimum` is None for a trip that is infeasible."""
    if optimum is None:
        return Verdict("" if plan.status == "infeasible" else f"{plan.status}, not infeasible")
    if plan.objective is None or plan.lower_bound is None:
        return Verdict(f"{plan.status}, but the optimum is {optimum:.4f}")
    error = (plan.objective - optimum) / abs(optimum)
    slack = (optimum - plan.lower_bound) / abs(optimum)
    agrees = abs(error) <= OBJECTIVE_WITHIN and -OPTIMUM_KNOWN_TO <= slack <= BOUND_WITHIN
    figures = f"objective {plan.objective:.4f}, bound {plan.lower_bound:.4f}, optimum {optimum:.4f}"
    return Verdict("" if agrees else figures, error, slack)


def by_scip(problem: Problem, limit_s: float | None = None) -> Plan:
    options = replace(problem.options, solver="scip", time_limit_s=limit_s)
    return planner.solve(replace(problem, options=options))


def against_scip(problem: Problem, limit_s: float | None = None) -> tuple[Plan, Verdict]:
    reference = by_scip(problem, limit_s)
    if reference.status not in ("optimal", "infeasible"):
        return reference, Verdict(f"SCIP proved nothing: {reference.reason}")
    return reference, judge(planner.solve(problem), reference.objective)


def numbered_trip(number: int) -> tuple[str, Problem]:
    """The kinds take turns. Three rounds in ten are `physical`, and one in ten is long."""
    turn, index = divmod(number, len(KINDS))
    kind = list(KINDS)[index]
    length_km = 250 if turn % 10 == 9 else (25, 40, 60, 90)[turn % 4]
    model = "physical" if turn % 10 in (1, 4, 7) else "paper"
    return kind, random_trip(kind, number, model=model, length_km=length_km)


def reference_cases(folder: Path, limit_s: float) -> int:
    print("| Case | Known optimum | Default | Its error | Its bound under the optimum | SCIP |")
    print("|---|--:|--:|--:|--:|--:|")
    faults = 0
    with (folder / "optima.csv").open(encoding="utf-8") as file:
        optima = {row["case"]: float(row["objective"]) for row in csv.DictReader(file)}
    for case, optimum in optima.items():
        problem = scenarios.load(folder / case).problem()
        plan, general = planner.solve(problem), by_scip(problem, limit_s)
        verdict = judge(plan, optimum)
        for solver, fault in (("default", verdict.fault), ("SCIP", judge(general, optimum).fault)):
            if fault:
                faults += 1
                print(f"{case}, {solver}: {fault}", file=sys.stderr)
        print(
            f"| {case} | {optimum:.3f} | {plan.objective or math.nan:.3f} | {verdict.error:.1e} "
            f"| {verdict.slack:.1e} | {general.objective or math.nan:.3f} |",
            flush=True,
        )
    return faults


def random_trips(numbers: range, limit_s: float) -> int:
    results: dict[str, list[tuple[Problem, Plan, Verdict]]] = {}
    for number in numbers:
        kind, problem = numbered_trip(number)
        reference, verdict = against_scip(problem, limit_s)
        results.setdefault(kind, []).append((problem, reference, verdict))
        if verdict.fault:
            print(
                f"trip {number} ({kind}, {problem.options.model}): {verdict.fault}", file=sys.stderr
            )
    results["all"] = [result for of_kind in results.values() for result in of_kind]
    print("| Kind | Trips | Physical | Infeasible | Agree | Largest error | Loosest bound |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for kind, of_kind in results.items():
        physical = sum(problem.options.model == "physical" for problem, _, _ in of_kind)
        infeasible = sum(plan.status == "infeasible" for _, plan, _ in of_kind)
        verdicts = [verdict for _, _, verdict in of_kind]
        print(
            f"| {kind} | {len(of_kind)} | {physical} | {infeasible} "
            f"| {sum(not v.fault for v in verdicts)} | {max(abs(v.error) for v in verdicts):.1e} "
            f"| {max(v.slack for v in verdicts):.1e} |"
        )
    return sum(bool(verdict.fault) for _, _, verdict in results["all"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trips", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the number of the first trip")
    parser.add_argument("--cases", type=Path, default=CASES, help="skipped if it has no optima.csv")
    parser.add_argument("--time-limit", type=float, default=300, help="of each solve by SCIP")
    args = parser.parse_args()
    faults = 0
    if (args.cases / "optima.csv").is_file():
        faults += reference_cases(args.cases, args.time_limit)
        print()
    else:
        print(f"No reference cases in {args.cases}; skipped.", file=sys.stderr)
    if args.trips:
        faults += random_trips(range(args.first, args.first + args.trips), args.time_limit)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
