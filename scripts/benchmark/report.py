"""Markdown tables, printed row by row, and the machine that they describe."""

import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from math import floor, log10
from pathlib import Path
from typing import TypeAlias

from .processes import NoFigureError

Row: TypeAlias = Sequence[str | float]

_PACKAGES = ("ffinx", "python-flint", "numba", "llvmlite", "numpy", "joblib", "pyadic")


class Report:
    def __init__(self) -> None:
        self.failures: list[str] = []

    def table(
        self, title: str, method: str, columns: Sequence[str], cases: Iterable[str], row: Callable[[str], Row]
    ) -> None:
        """A row for each case. One that fails holds the cause, and the rest go on."""
        print(f"\n## {title}\n\n{method}\n\n{_line(columns)}\n|---|{'--:|' * (len(columns) - 1)}", flush=True)
        for case in cases:
            try:
                cells = list(map(cell, row(case)))
            except NoFigureError as error:
                self.failures.append(f"{title}, {case}: {error}")
                cells = [f"failed: {error}", *[""] * (len(columns) - 2)]
            print(_line([f"`{case}`", *cells]), flush=True)


def cell(value: str | float) -> str:
    """Counts in full, and measurements to three digits or to a whole number."""
    if isinstance(value, str):
        return value
    decimals = max(0, 2 - floor(log10(abs(value)))) if isinstance(value, float) and value else 0
    return f"{value:,.{decimals}f}"


def machine() -> str:
    from llvmlite import binding

    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    features = binding.get_host_cpu_features()
    extensions = "".join(f", {name.upper()}" for name in ("avx2", "avx512f", "fma") if features.get(name))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    versions = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return (
        f"- Hardware: {processor} ({binding.get_host_cpu_name()}{extensions}), {os.cpu_count()} logical "
        f"cores, {memory:.0f} GB, {platform.system()} on {platform.machine()}.\n"
        f"- Versions: {', '.join(versions)}{_commit()}.\n"
        f"- Load average at the start: {os.getloadavg()[0]:.2f}."
    )


def _commit() -> str:
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        name = subprocess.check_output(
            command, cwd=Path(__file__).parent, stderr=subprocess.DEVNULL, text=True
        )
        return f"; commit {name.strip()}"
    return ""


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(each.replace("|", r"\|") for each in cells) + " |"
