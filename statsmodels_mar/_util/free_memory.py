"""How much more memory Linux lets this process take. Other systems report no limit."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def free_bytes(root: Path) -> float:
    """The least that the machine, the control groups and `ulimit -v` leave, in the tree at `root`.

    Only this process's own use is taken off. A group's count includes cached files, which give way.
    """
    status = _text(root / "proc/self/status")
    machine = 1024 * _number(_text(root / "proc/meminfo"), "MemTotal:", math.inf)
    resident = min([machine, *_group_limits(root)]) - 1024 * _number(status, "RssAnon:", 0)
    space = _number(_text(root / "proc/self/limits"), "Max address space", math.inf)
    return max(0.0, min(resident, space - 1024 * _number(status, "VmSize:", 0)))


def _group_limits(root: Path) -> Iterator[float]:
    """Those of the process's control group and of all above it, in versions 1 and 2.

    A container often sees its own group at the top, whatever path the kernel reports.
    """
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        group = PurePosixPath(path.lstrip("/"))
        for level in (group, *group.parents):
            yield _number(_text(root / "sys/fs/cgroup" / controllers / level / name), "", math.inf)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _number(text: str, label: str, otherwise: float) -> float:
    """The number after a label at the start of a line. "max" and "unlimited" are none."""
    found = re.search(rf"^{label}\s*(\d+)", text, re.MULTILINE)
    return float(found[1]) if found else otherwise
