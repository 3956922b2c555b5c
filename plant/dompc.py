"""do-mpc, without its warnings about optional parts and about its own use of CasADi."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


with quietly():
    from do_mpc.controller import MPC
    from do_mpc.model import Model
    from do_mpc.simulator import Simulator

__all__ = ["MPC", "Model", "Simulator", "quietly"]
