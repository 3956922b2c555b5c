import sys
from typing import NamedTuple

import pytest

from sim.cli import main


class Ended(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process."""

    def cli(*words):
        monkeypatch.setattr(sys, "argv", ["rangeloop", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code, *capsys.readouterr())

    return cli
