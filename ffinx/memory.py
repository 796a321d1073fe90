"""How much memory this process may take."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def available_memory(root: Path = Path("/")) -> int:
    """In bytes: the machine's, or less if a batch job or a container sets a limit."""
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_group_limits(root)])


def usable_memory() -> int:
    """What is left of it for planning, also under a limit on the address space."""
    usable = available_memory() * 3 // 4
    with suppress(ImportError, OSError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            mapped = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
            usable = min(usable, limit - mapped)
    return usable


def _group_limits(root: Path) -> Iterator[int]:
    """Those of the process's control group and of the groups above it, in either version of the interface."""
    try:
        groups = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in groups:
        if not controllers or "memory" in controllers.split(","):
            name, group = "memory.limit_in_bytes" if controllers else "memory.max", Path(path.lstrip("/"))
            for level in group, *group.parents:
                with suppress(OSError, ValueError):  # "max" stands for no limit.
                    yield int((root / "sys/fs/cgroup" / controllers / level / name).read_text())
