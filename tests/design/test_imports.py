"""Imports point one way, as docs/code-map.md shows."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = "errors budget algebra"
# What each part of a package may import from the others.
ALLOWED = {
    "ffinx": {
        "errors": "",
        "budget": "errors",
        "algebra": "errors budget",
        "problem": SHARED,
        "family": f"{SHARED} problem",
        "charts": f"{SHARED} problem",
        "plan": f"{SHARED} problem family charts",
        "values": f"{SHARED} plan",
        "residues": f"{SHARED} problem charts",
        "exact": f"{SHARED} problem charts plan values residues",
        "output": f"{SHARED} problem charts exact",
        "verify": f"{SHARED} problem family charts plan values residues exact output",
        "api": f"{SHARED} problem charts residues exact output",
        "cli": "errors budget problem values exact output verify",
        "__init__": "errors api",
        "__main__": "cli",
    },
    "reconstruct": {
        **dict.fromkeys(["compiled_cache", "errors", "function", "limits", "sampler"], ""),
        "result": "function",
        "boxes": "errors sampler",
        "modular": "function sampler",
        "session": "errors limits modular sampler",
        "interpolation": "function modular sampler session",
        "lifting": "errors function interpolation modular sampler session",
        "driver": "errors function interpolation lifting modular session",
        "running": "errors function result sampler",
        "api": "driver function limits result running sampler session",
        "__init__": "api boxes compiled_cache errors function limits result",
        "__main__": "limits running sampler",
    },
}


def imports(package):
    """Each import of a package, even within a function, as its file and the parts of its dotted name."""
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"a relative import in {path}"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path.relative_to(ROOT), (prefix + each.name).split(".")) for each in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_the_allowed_imports_have_no_cycle(package):
    graph = {part: others.split() for part, others in ALLOWED[package].items()}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


@pytest.mark.parametrize("package", ALLOWED)
def test_each_part_imports_only_what_it_may(package):
    allowed = ALLOWED[package]
    forbidden = []
    for path, (top, *names) in imports(package):
        part = Path(path.parts[1]).stem
        may_import = [part, *allowed[part].split()]
        if top == package and names and names[0] in allowed and names[0] not in may_import:
            forbidden.append(f"{path} imports {names[0]}")
    assert forbidden == []


def test_reconstruct_imports_nothing_from_ffinx():
    assert [path for path, names in imports("reconstruct") if names[0] == "ffinx"] == []


@pytest.mark.parametrize("package", ALLOWED)
def test_no_private_name_is_imported(package):
    last_names = [(path, names[-1]) for path, names in imports(package) if names[0] in ALLOWED]
    assert [(path, name) for path, name in last_names if name[0] == "_" and name != "__version__"] == []
