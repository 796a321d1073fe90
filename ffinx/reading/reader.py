"""Read a problem from a file, or from the same keys given in Python."""

from collections.abc import Mapping
from os import PathLike
from os.path import isdir
from pathlib import Path
from typing import Any

from ffinx.model.limits import Limits
from ffinx.model.problems import Problem
from ffinx.reading.families.reader import FAMILY_KEYS, read_family_problem
from ffinx.reading.sources.files import read_toml
from ffinx.reading.sources.keys import Entry
from ffinx.reading.sources.limits import LIMIT_KEYS, read_limits
from ffinx.reading.twists.reader import read_twist_problem

_PLAIN_KEYS = ("variables", "twist", "masters")
_TABLES = {
    "limits": LIMIT_KEYS,
    "family": FAMILY_KEYS,
    "intersect": ("left", "right", "charts"),
    "decompose": ("targets",),
    "operator": ("of", "wrt"),
    "derive": ("wrt",),
}
_HOMES = {
    **{key: f"in the table [{table}]" for table, keys in _TABLES.items() for key in keys},
    **dict.fromkeys(_PLAIN_KEYS, "at the top of the file, before any [table]"),
}


def load_problem(path: str | PathLike[str]) -> Problem:
    """The problem in a TOML file, or in a job file of Kira's or the folder that holds its jobs.yaml."""
    if isdir(path) or Path(path).suffix in (".yaml", ".yml"):
        from ffinx.reading.kira.jobs import load_job  # yaml is slow to import

        return load_job(Path(path))
    return read_problem(read_toml(Path(path)), source=str(path), folder=Path(path).parent)


def read_problem(table: Mapping[str, Any], *, source: str = "problem", folder: Path = Path()) -> Problem:
    """The problem with the keys of a problem file. `source` opens messages, and paths start at `folder`.

    An expression may be a string, a number or a SymPy expression. A key whose value is `None` is absent.
    """
    root = Entry(table, source)
    root.allow([*_PLAIN_KEYS, *_TABLES], _HOMES)
    limits = (
        table["limits"] if isinstance(table.get("limits"), Limits) else read_limits(root["limits"], _HOMES)
    )
    for name, keys in _TABLES.items():
        if name != "limits" and root[name].given:
            for each in root[name].items() if name == "family" else [root[name]]:
                each.allow(keys, _HOMES)
    if root["family"].given:
        for key in "variables", "twist", "intersect":
            if root[key].given:
                raise root[key].error("belongs to a twist, so it cannot stand beside [family]")
        return read_family_problem(root, Path(folder), limits)
    if not (root["twist"].given or root["variables"].given):
        raise root.error("a problem needs either variables and twist, or a [family] table")
    return read_twist_problem(root, Path(folder), limits)
