"""Read a problem from a file, or from the same keys given in Python."""

from collections.abc import Mapping
from os import PathLike
from os.path import isdir
from pathlib import Path
from typing import Any

from ffinx.model.limits import Limits
from ffinx.model.problems import Problem
from ffinx.reading.families.reader import FAMILY_KEYS, FamilyReading
from ffinx.reading.reading import Reading
from ffinx.reading.sources.files import read_toml
from ffinx.reading.sources.keys import Entry
from ffinx.reading.sources.limits import LIMIT_KEYS, read_limits
from ffinx.reading.twists.reader import TwistReading
from ffinx.requests.decompose import Decompose
from ffinx.requests.registry import KINDS

_PLAIN_KEYS = ("variables", "twist", "masters")
_TABLES = {
    "limits": LIMIT_KEYS,
    "family": FAMILY_KEYS,
    **{kind.table: kind.keys for kind in KINDS},
}
_HOMES = {
    **{key: f"in the table [{table}]" for table, keys in reversed(_TABLES.items()) for key in keys},
    **dict.fromkeys(_PLAIN_KEYS, "at the top of the file, before any [table]"),
}


def load_problem(path: str | PathLike[str]) -> Problem:
    """The problem in a TOML file, or in a job file of Kira's or the folder that holds its jobs.yaml."""
    if isdir(path) or Path(path).suffix in (".yaml", ".yml"):
        from ffinx.reading.kira.jobs import load_job  # yaml is slow to import

        problem, targets = load_job(Path(path))
        return problem.asking(Decompose(targets, selected=True))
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
    kinds = [kind for kind in KINDS if root[kind.table].given]
    reading: Reading[Any]
    if root["family"].given:
        for key in "variables", "twist", *(kind.table for kind in kinds if not kind.takes_families):
            if root[key].given:
                raise root[key].error("belongs to a twist, so it cannot stand beside [family]")
        reading = FamilyReading(root, Path(folder), limits)
    elif root["twist"].given or root["variables"].given:
        reading = TwistReading(root, Path(folder), limits)
    else:
        raise root.error("a problem needs either variables and twist, or a [family] table")
    requests = [kind.read(root[kind.table], reading) for kind in kinds]
    reading.finish()
    return reading.problem.asking(*(request() for request in requests))
