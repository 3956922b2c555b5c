"""On a first run, other processes compile a share of the kernels into the cache.

Nothing depends on them: a kernel that is not in the cache when they end is compiled as usual.
They are new interpreters that import only the planner, so the user's script is not run again.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from planner.kernel_cache import cache_folder

# The modules whose kernels every trip needs, in shares that take about equally long.
SHARES = (
    ("planner.model.nodes", "planner.model.physical_nodes", "planner.model.road"),
    ("planner.dp.speed_profile", "planner.dp.leg_curves", "planner.rollout.assembly"),
    ("planner.dp.piecewise", "planner.dp.bellman"),
)
# Names the modules of the process's share, in the environment of those that are started here.
_SHARE = "_RANGELOOP_KERNEL_SHARE"

_compiling: dict[str, "subprocess.Popen[bytes]"] = {}
_asked_for: list[str] = []


def is_left_to_others(module: str) -> bool:
    return _SHARE in os.environ and module not in os.environ[_SHARE].split(",")


def wait_for(module: str) -> None:
    """To be called before each kernel is looked for in the cache."""
    _asked_for.append(module)
    if module in _compiling:
        _compiling[module].wait()


def share_the_work(module: str) -> None:
    """If the very first kernel is missing, so are the rest. This process keeps its own share."""
    folder = cache_folder()
    if len(_asked_for) > 1 or _SHARE in os.environ or folder is None or not _can_start_others():
        return
    for share in SHARES:
        if module not in share:
            with suppress(OSError):
                _compiling.update(dict.fromkeys(share, _start(share, folder)))


def _can_start_others() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Where Python is embedded in another program, the executable is that program.
    return (cores or 1) > 1 and Path(sys.executable or "").name.lower().startswith("python")


def _start(share: tuple[str, ...], folder: Path) -> "subprocess.Popen[bytes]":
    settings = {
        _SHARE: ",".join(share),
        "NUMBA_CACHE_DIR": str(folder.parent),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    # Python's own exit would spend most of a second on freeing what Numba has made.
    program = f"import gc, os; gc.disable(); import {', '.join(share)}; os._exit(0)"
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(_stop, process)
    return process


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
