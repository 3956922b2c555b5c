"""Verdicts as JUnit XML: a suite for each scenario, and a case for each expectation."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from scenarios import InputError
from sim.checks.result import Check, Unchecked
from sim.output.files import check_file, real_path, write_errors

# XML 1.0 has no way to write these, escaped or not.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(results: Sequence[Check | Unchecked]) -> str:
    root = Element("testsuites", name="rangeloop check")
    for result in results:
        suite = SubElement(root, "testsuite", name=result.source)
        if isinstance(result, Check):
            _add_findings(suite, result)
        else:
            case = SubElement(suite, "testcase", classname=result.source, name="input")
            SubElement(case, "error", message=result.error).text = result.error
    for element in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            element.set(count, str(len(list(element.iter(tag)))))
    indent(root)
    text = _ILLEGAL.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _add_findings(suite: Element, check: Check) -> None:
    suite.set("time", f"{check.wall_s:.3f}")
    share_s = f"{check.wall_s / len(check.findings):.3f}"
    for finding in check.findings:
        case = SubElement(
            suite, "testcase", classname=check.scenario, name=finding.key, time=share_s
        )
        if not finding.passed:
            SubElement(case, "failure", message=finding.message).text = str(finding)


def check_junit_file(path: Path) -> None:
    """`--junit trips/*.toml`, with the report's name forgotten, must not cost a scenario."""
    check_file(path)
    with write_errors(path):
        if (target := real_path(path)).is_file():
            with target.open("rb") as file:
                start = file.read(1000)
            scrap = target.suffix == ".xml" and b"<" not in start
            if start.strip() and b"<testsuite" not in start and not scrap:
                raise InputError(
                    f"{path}: this file exists and is no JUnit report, so it is left alone. "
                    "Name another after --junit, such as junit.xml."
                )
