"""The findings for the terminal, as plain text that is never wrapped or cut."""

import itertools
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from sim.study import sheets
from sim.study.findings import Findings

WORST_PER_STRATEGY = 2


def describe(findings: Findings) -> str:
    blocks = [[findings.headline], [*_table(sheets.ranking_sheet(findings)), *findings.notes]]
    tables = [sheets.measures_sheet(findings), *sheets.difference_sheets(findings)]
    if len(findings.scenario_names) > 1:
        tables.insert(0, sheets.scenario_sheet(findings))
    blocks += [list(_table(sheet)) for sheet in tables]
    if worst := list(_worst(findings)):
        blocks.append(["Worst trips", *worst])
    return "\n\n".join("\n".join(map(_printable, block)) for block in blocks)


def _table(sheet: sheets.Sheet) -> Iterator[str]:
    lines = [sheet.header, *sheet.rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def aligned(row: Sequence[str]) -> str:
        cells = []
        for place, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if place < sheet.labels else padding + cell)
        return "  ".join(["", *cells]).rstrip()

    yield sheet.title
    yield aligned(sheet.header)
    for heading, rows in sheet.groups.items():
        if heading:
            yield f" {heading}"
        yield from map(aligned, rows)
    if sheet.note:
        yield sheet.note


def _worst(findings: Findings) -> Iterator[str]:
    for strategy, trips in itertools.groupby(sheets.worst_list(findings), lambda t: t.strategy):
        for trip in itertools.islice(trips, WORST_PER_STRATEGY):
            yield f"  {strategy} on {trip.story}"
            yield f"    {trip.replay}"


def _printable(line: str) -> str:
    """A name must not be able to send the terminal commands."""
    return "".join(c if c.isprintable() else " " for c in line)
