"""A summary as text for the terminal."""

from collections.abc import Iterable

from plant.units import MINUTE
from sim.record.summary import StopSummary, Summary


def describe(summary: Summary) -> str:
    s = summary
    lines = [f"{s.scenario}, strategy {s.strategy}, seed {s.seed}"]
    lines += filter(None, [headline(s), s.reason])
    if s.outcome == "infeasible":
        return "\n".join(lines)
    cost = f", cost {s.cost:.2f}" if s.cost else ""
    lines += [
        "",
        f"  Time      {s.drive_time_min:.1f} min driving, {s.wait_time_min:.1f} waiting, "
        f"{s.overhead_time_min:.1f} overhead, {s.charge_time_min:.1f} charging",
        f"  SoC       {s.start_soc_pct:.1f} % at the start, {s.final_soc_pct:.1f} % at the end, "
        f"{s.min_soc_pct:.1f} % at the lowest",
        f"  Energy    {s.energy_used_kwh:.1f} kWh used, {s.energy_charged_kwh:.1f} charged{cost}",
        f"  Replans   {s.replans}; {s.plan_changes} changed the stops, {s.fallbacks} fell back",
        f"  Tracking  {s.speed_rmse_kmh:.1f} km/h and {s.soc_rmse_pct:.2f} % SoC (RMS)",
    ]
    if s.stops:
        lines += ["", *stop_table(s.stops)]
    return "\n".join(lines)


def stop_table(stops: Iterable[StopSummary]) -> list[str]:
    return ["       km     SoC %   wait min  charge min  station", *map(_row, stops)]


def headline(summary: Summary) -> str:
    if summary.outcome == "infeasible":
        return "Infeasible: no plan exists at the start"
    outcome, time = summary.outcome.replace("_", " "), duration(summary.trip_time_min * MINUTE)
    return f"{outcome.capitalize()} after {summary.distance_km:,.1f} km and {time}"


def duration(time_s: float) -> str:
    hours, minutes = divmod(round(time_s / MINUTE), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def _row(stop: StopSummary) -> str:
    return (
        f"  {stop.position_km:7.1f}  {stop.arrival_soc_pct:3.0f} > {stop.departure_soc_pct:3.0f}"
        f"  {stop.wait_min:8.1f}  {stop.charge_min:10.1f}  {stop.station}"
    )
