"""The one table reader: CSV, TSV or xlsx in, named columns in SI out.

CYCLE = Layout(
    "drive cycle",
    (Column("time", ("time", "cycSecs [s]"), TIME), Column("speed", ("speed",), SPEED)),
    needs=(("time", "speed"),),
)
table = read_table(path, CYCLE)
speed_mps = table.numbers("speed", low=0, high=120)
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from plant.units import Floats
from scenarios.errors import InputError
from scenarios.readers import numerals
from scenarios.readers.cells import unguard
from scenarios.readers.columns import Column, Layout, Match, squash
from scenarios.readers.grids import Grid, Row, grids
from scenarios.readers.limits import MAX_POINTS
from scenarios.readers.notes import Notes, quoted
from scenarios.readers.source import Source, open_source
from scenarios.schema.files import FileTable

_HEADER_WITHIN_ROWS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """The cells under a header row, by column key. Every error names the file and the row."""

    source: Source
    layout: Layout
    found: Mapping[str, Match]
    cells: Mapping[str, Sequence[str]]
    rows: Sequence[int]
    """Where each row stands in the file, counted from 1."""
    restarts: Sequence[int] = ()
    """The rows that follow a repeated header."""
    separator: str = ""
    row_word: str = "row"
    _marks: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.found

    @property
    def warnings(self) -> tuple[str, ...]:
        """What had to be guessed so far; ask after taking the columns."""
        return self.source.warnings

    @property
    def others(self) -> list[str]:
        """The keys of the columns that a layout with `others` kept: their headers."""
        declared = {column.key for column in self.layout.columns}
        return [key for key in self.found if key not in declared]

    def error(self, index: int, problem: str) -> InputError:
        """An error about the row at `index`, for the caller to raise."""
        return InputError(f"{self.source.name}, {self.row_word} {self.rows[index]}: {problem}")

    def only(self, indices: Sequence[int]) -> "Table":
        """The table with just these rows, which must be in order."""
        return replace(
            self,
            cells={key: [column[i] for i in indices] for key, column in self.cells.items()},
            rows=[self.rows[i] for i in indices],
            restarts=np.searchsorted(indices, self.restarts).tolist(),
        )

    def in_unit(self, key: str, unit: str) -> "Table":
        """The table as if the column's header gave this unit."""
        return replace(self, found={**self.found, key: replace(self.found[key], unit=unit)})

    def text(self, key: str, index: int) -> str:
        """One cell as text; empty if the file lacks the column."""
        return unguard(self.cells[key][index]) if key in self else ""

    def texts(self, key: str) -> list[str]:
        """A column as text; all empty if the file lacks it."""
        return [unguard(cell) for cell in self.cells[key]] if key in self else [""] * len(self)

    def numbers(self, key: str, low: float = -math.inf, high: float = math.inf) -> Floats:
        """A column in SI, which must have a number from `low` to `high` in every row."""
        values = self.optional_numbers(key, low, high)
        self._refuse(key, np.isnan(values), "a number in every row")
        return values

    def optional_numbers(self, key: str, low: float = -math.inf, high: float = math.inf) -> Floats:
        """Like `numbers`, with NaN for a blank cell or a column that the file lacks."""
        values = self._values(key, low, high)
        if key in self:
            unread = np.flatnonzero(~np.isfinite(values))
            faulty = np.zeros(len(self), bool)
            faulty[unread] = [self.cells[key][i].lower() not in numerals.BLANKS for i in unread]
            self._refuse(key, faulty, "a number such as 150, or an empty cell if there is none")
            if (outside := (values < low) | (values > high)).any():
                size = self.unit_size(key)
                self._refuse(key, outside, _range_in_words(low / size, high / size))
        return values

    def usable_numbers(self, key: str, low: float = -math.inf, high: float = math.inf) -> Floats:
        """NaN wherever `numbers` would refuse: one bad row must not spoil a public register."""
        values = self._values(key, low, high)
        return np.where(np.isfinite(values) & (values >= low) & (values <= high), values, np.nan)

    def states_unit(self, key: str) -> bool:
        """Whether the file or the user gives the column's unit."""
        return key in self and bool(self.unit(key))

    def unit_size(self, key: str) -> float:
        """The column's unit in SI."""
        column, header = self._column(key), self.found[key].header
        if not column.units:
            return 1.0
        unit, choices = self.unit(key), column.usual_units
        remedy = (
            f'Write the unit in the header, as in "{key} ({choices[0]})", or set '
            f'units = {{ {key} = "{choices[0]}" }} beside `file`; it can be {", ".join(choices)}.'
        )
        if not unit and column.guess:
            unit = column.guess
            warning = f"column {quoted(header)} has no unit and is read as {unit}. {remedy}"
            if warning not in self.source.notes.warnings:
                self.source.notes.warnings.append(warning)
        if (size := column.size(unit)) is None:
            fault = f"the unknown unit {quoted(unit)}" if unit else "no unit, so it is ambiguous"
            raise InputError(f"{self.source.name}: column {quoted(header)} has {fault}. {remedy}")
        return size

    def unit(self, key: str) -> str:
        """The column's unit as the user or the file spells it; empty if neither does."""
        return self.source.options.units.get(key) or self.found[key].unit

    def _column(self, key: str) -> Column:
        return next((c for c in self.layout.columns if c.key == key), None) or Column(key, ())

    def _refuse(self, key: str, faulty: np.ndarray, expected: str) -> None:
        if faulty.any():
            if key not in self:
                raise InputError(f"{self.source.name}: there is no column for {key}. Add one.")
            index = int(faulty.argmax())
            cell = self.cells[key][index]
            shown = quoted(cell) if cell else "empty"
            raise self.error(index, f"{self.found[key].header} is {shown}, expected {expected}")

    def _values(self, key: str, low: float, high: float) -> Floats:
        if key not in self or not any(self.cells[key]):
            return np.full(len(self), np.nan)
        mark = self._decimal_mark(key)
        if mark:
            return self._parse(key, mark)
        # Every marked cell is like 1,234. What is plausible may still settle it.
        point, comma = self._parse(key, "."), self._parse(key, ",")
        differ = np.nan_to_num(point) != np.nan_to_num(comma)
        fits = [v for v in (point, comma) if not ((v < low) | (v > high)).any()]
        if len(fits) == 1 or not differ.any():
            return fits[0] if fits else point
        index = int(differ.argmax())
        raise self.error(
            index,
            f"{self.found[key].header} is {quoted(self.cells[key][index])}, which is ambiguous: "
            'the mark may set off decimals or thousands. Set decimal = "." or "," beside `file`.',
        )

    def _decimal_mark(self, key: str) -> str:
        """From the user, the column, the other numeric columns or the separator, in that order."""
        if self.source.options.decimal != "auto":
            return self.source.options.decimal
        joined = "".join(self.cells[key])
        if "," not in joined and "." not in joined:
            return "."
        for other in (key, *(k for k in self.found if self._column(k).units), *self.others):
            if other not in self._marks:
                self._marks[other] = numerals.evident_mark(self.cells[other])
            if self._marks[other]:
                return self._marks[other]
        return "." if "," not in joined and self.separator != ";" else ""

    def _parse(self, key: str, mark: str) -> Floats:
        cells, column = self.cells[key], self._column(key)
        joined = "".join(cells)
        if "_" not in joined and (mark == "." or "." not in joined):
            try:
                plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
                values = np.array([float(cell or "nan") for cell in plain])
            except ValueError:
                pass
            else:
                with np.errstate(over="ignore"):
                    return values * self.unit_size(key)
        values, sizes = np.full(len(cells), np.nan), np.zeros(len(cells))
        for index, cell in enumerate(cells):
            if parsed := numerals.parse(cell, mark):
                values[index], unit = parsed
                sizes[index] = (column.size(unit) or np.nan) if unit else 0
        if (unitless := (sizes == 0) & ~np.isnan(values)).any():
            sizes[unitless] = self.unit_size(key)
        with np.errstate(over="ignore"):
            return values * sizes


def read_table(path: Path, *layouts: Layout, options: FileTable | None = None) -> Table:
    """Read a file as the first of `layouts` whose header it has."""
    return table_in(open_source(path, options), layouts, MAX_POINTS)


def table_in(source: Source, layouts: Sequence[Layout], max_rows: int) -> Table:
    """Find the header among title rows, separators and sheets, and take the rows below it."""
    check_keys(source, layouts)
    likeliest: list[str] = []
    for grid in grids(source, max_rows):
        for _, row in islice(grid.rows, _HEADER_WITHIN_ROWS):
            headers = [cell.strip() for cell in row]
            likeliest = max(likeliest, [header for header in headers if header], key=len)
            for layout in layouts:
                if found := layout.match(headers, source.options.columns):
                    return _collect(source, grid, layout, headers, found, max_rows)
    general = layouts[-1]
    needs = "; or ".join(" and ".join(keys) for keys in general.needs)
    chosen = "".join(f", and {quoted(header)}" for header in source.options.columns.values())
    raise InputError(
        f"{source.name}: no header row of a {general.name} was found. It needs columns for "
        f"{needs}{chosen}. The file has {', '.join(map(quoted, likeliest[:12])) or 'no cells'}. "
        f'Rename the headers, or set columns = {{ {general.needs[0][0]} = "its header" }} '
        "beside `file`."
    )


def check_keys(source: Source, layouts: Sequence[Layout]) -> None:
    """Refuse a key of the user's `columns` or `units` that would otherwise do nothing."""
    known = {column.key for layout in layouts for column in layout.columns}
    for key in (*source.options.columns, *source.options.units):
        if key not in known:
            usual = ", ".join(column.key for column in layouts[-1].columns)
            raise InputError(
                f"{source.name}: {quoted(key)} in `columns` or `units` is not a quantity of "
                f"this file. Use one of {usual}."
            )


def _collect(
    source: Source,
    grid: Grid,
    layout: Layout,
    headers: list[str],
    found: dict[str, Match],
    max_rows: int,
) -> Table:
    for match in found.values():
        if [squash(header) for header in headers].count(squash(match.header)) > 1:
            raise InputError(
                f"{source.name}: two columns are headed {quoted(match.header)}. Rename one."
            )
    if layout.others:
        used = {match.index for match in found.values()}
        found |= {h: Match(i, h, "") for i, h in enumerate(headers) if h and i not in used}
    first = list(islice(grid.rows, 1))
    if first and (with_units := _units_row(first[0][1], layout, found)):
        found, first = found | with_units, []
    cells: dict[str, list[str]] = {key: [] for key in found}
    takers = [(cells[key].append, match.index) for key, match in found.items()]
    numbers: list[int] = []
    restarts = []
    probe = next(iter(found.values()))
    header_text = probe.header.casefold()
    for number, row in _body(source, grid, chain(first, grid.rows), headers):
        if row[probe.index].strip("\ufeff ").casefold() == header_text:
            again = layout.match([cell.strip() for cell in row], source.options.columns) or {}
            if again:
                restarts.append(len(numbers))
                continue
        for take, index in takers:
            take(row[index].strip())
        numbers.append(number)
        if len(numbers) > max_rows:
            raise source.too_many(max_rows, "rows")
    return Table(
        source=source,
        layout=layout,
        found=found,
        cells=cells,
        rows=numbers,
        restarts=restarts,
        separator=grid.separator,
    )


def _units_row(row: list[str], layout: Layout, found: Mapping[str, Match]) -> dict[str, Match]:
    """The columns with their units, if `row` is a second header line that holds them."""
    with_units = {}
    for column in layout.columns:
        match = found.get(column.key)
        if match and column.units and match.index < len(row) and squash(row[match.index]):
            if column.size(row[match.index]) is None:
                return {}
            with_units[column.key] = Match(match.index, match.header, row[match.index])
    return with_units


def _body(source: Source, grid: Grid, rows: Iterator[Row], headers: list[str]) -> Iterator[Row]:
    """The rows that hold data, each as wide as the header."""
    width = len(headers)
    shortest, last = width, (0, width)
    for number, row in rows:
        text = "".join(row).strip()
        if not text or (text.startswith("#") and (len(row) != width or text == row[0].strip())):
            continue
        shortest, last = min(shortest, last[1]), (number, len(row))
        if grid.separator and len(row) > width and "".join(row[width:]).strip():
            raise InputError(
                f"{source.name}, row {number}: {len(row)} cells under {width} headers. "
                f"Put quotes round a cell that holds a {quoted(grid.separator)}."
            )
        if width > 1 and text == row[0].strip() and " " in text and not text[0].isdigit():
            source.notes.warnings.append(f"row {number} is skipped as a note: {quoted(text)}.")
            continue
        yield number, row + [""] * (width - len(row))
    if grid.ends_mid_line and last[1] < shortest:
        raise InputError(
            f"{source.name}, row {last[0]}: the file ends after {last[1]} of {width} cells, "
            "so it seems cut short. Save or download it again, or complete the row."
        )


def _range_in_words(low: float, high: float) -> str:
    if math.isinf(high):
        return f"{low:g} or more"
    return f"{high:g} or less" if math.isinf(low) else f"a number from {low:g} to {high:g}"
