"""From a scenario's TOML to checked settings, or to an error that says what to mend."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError
from scenarios.overrides import Document
from scenarios.readers.text import read_text
from scenarios.schema import Settings

FORMAT = 1
MOST_SHOWN = 5


def read_document(path: Path) -> Document:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        hint = "Text needs \"quotes\", numbers a decimal point, and a path with \\ 'single quotes'."
        raise InputError(f"{path}: this is not valid TOML: {error}. {hint}") from None


def validate(document: Document, where: str) -> Settings:
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{where}, format: {version} is newer than the {FORMAT} that this version reads. "
            "Upgrade rangeloop."
        )
    try:
        # As JSON, strict mode takes lists for tuples, but neither true nor "5" for a number.
        return Settings.model_validate_json(json.dumps(document, default=str), strict=True)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, so unknown keys come first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        lines = dict.fromkeys(f"{where}, {_explain(fault)}" for fault in faults[:MOST_SHOWN])
        raise InputError("\n".join(lines)) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """` Did you mean "x"?`, or nothing if no choice is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.55)
    return f' Did you mean "{by_lower[near[0]]}"?' if near else ""


def _explain(fault: ErrorDetails) -> str:
    parts, table = _locate(fault["loc"])
    key, kind, value = ".".join(parts) or "top level", fault["type"], fault["input"]
    context = fault.get("ctx", {})
    if kind == "extra_forbidden":
        return f"{key}: unknown key.{_nearest_key(parts[-1], table)}"
    if kind == "missing":
        example = f' Add [{key}] with file = "{key}.csv".' if len(parts) == 1 else " Add it."
        return f"{key}: missing.{example}"
    if kind == "union_tag_not_found":
        return f'{key}: the key "kind" is missing. Add one, such as kind = "outage".'
    if kind == "value_error":
        return f"{key}: {context['error']}."
    if kind in ("literal_error", "union_tag_invalid"):
        expected, word = (
            context.get("expected") or context["expected_tags"],
            context.get("tag", value),
        )
        near = suggest(str(word), re.findall(r"'(.*?)'", expected))
        own = " A user's own strategy is named with --strategy." if key == "run.strategy" else ""
        return f"{key}: {_shown(word)} is not one of {expected}.{near}{own}"
    wanted = fault["msg"].replace("Input should be", "expected").replace("an object", "a table")
    return f"{key}: it is {_shown(value)}; {wanted[0].lower()}{wanted[1:]}. Correct the value."


def _locate(location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The key without the names of union members, and the table in which it ends."""
    parts: list[str] = []
    tables: list[type[BaseModel]] = [Settings]
    holder: type[BaseModel] = Settings
    for part in location:
        tagged = [
            t for t in tables if "kind" in t.model_fields and t.model_fields["kind"].default == part
        ]
        if tagged:
            tables = tagged
        elif isinstance(part, int):
            parts.append(str(part))
        elif tables:
            parts.append(part)
            holder = tables[0]
            field = holder.model_fields.get(part)
            tables = list(_tables_in(field.annotation)) if field else []
    return parts, holder


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _nearest_key(word: str, table: type[BaseModel]) -> str:
    for name, field in Settings.model_fields.items():
        if any(word in other.model_fields for other in _tables_in(field.annotation)):
            return suggest(word, table.model_fields) or f" It belongs under [{name}]."
    return suggest(word, table.model_fields) or f" The keys here: {', '.join(table.model_fields)}."


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else f"{text[:57]}..."
