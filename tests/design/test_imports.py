"""Imports point one way, as docs/code-map.md shows."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = "errors checkpoints memory budget apart algebra"
BELOW_ROUTES = f"{SHARED} model program twist family bases"
ALL_BUT_ROUTES = f"{BELOW_ROUTES} reading charts psi planner formulas exact"
# What each part of a package may import from the others.
ALLOWED = {
    "ffinx": {
        **dict.fromkeys(["errors", "checkpoints", "memory", "apart"], ""),
        "budget": "errors checkpoints memory",
        "algebra": "errors budget",
        "model": "errors algebra",
        "program": SHARED,
        "twist": f"{SHARED} model",
        "family": f"{SHARED} model",
        "reading": f"{SHARED} model family",
        "bases": f"{SHARED} model program twist family",
        "charts": f"{SHARED} model twist",
        "psi": f"{SHARED} model program twist charts",
        "projection": f"{BELOW_ROUTES} charts psi",
        "elimination": BELOW_ROUTES,
        "planner": f"{BELOW_ROUTES} reading charts psi projection elimination",
        "formulas": f"{SHARED} model twist charts",
        "exact": f"{BELOW_ROUTES} reading planner",
        "output": f"{SHARED} model charts exact",
        "trials": f"{SHARED} model program reading planner exact",
        "requests": f"{ALL_BUT_ROUTES} trials",
        "solving": f"{ALL_BUT_ROUTES} requests",
        "verify": f"{ALL_BUT_ROUTES} output trials requests",
        "api": f"{SHARED} model reading charts formulas exact output requests solving",
        "cli": "errors budget model reading program exact output requests solving verify",
        "__init__": "errors api",
        "__main__": "cli",
    },
    "reconstruct": {
        **dict.fromkeys(["cores", "errors", "function", "limits", "sampler"], ""),
        "jit": "errors",
        "result": "function",
        "boxes": "errors sampler",
        "modular": "function jit sampler",
        "packed": "function modular sampler",
        "session": "cores errors limits modular sampler",
        "interpolation": "jit function modular sampler session",
        "lifting": "jit errors function interpolation modular sampler session",
        "columns": "function interpolation lifting modular packed sampler session",
        "driver": "columns errors function interpolation lifting modular session",
        "running": "cores errors function packed result sampler",
        "api": "driver function limits result running sampler session",
        "__init__": "api boxes jit errors function limits result",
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


@pytest.mark.parametrize("package", ALLOWED)
def test_no_modules_import_one_another_in_a_cycle(package):
    graph = {}
    for path, names in imports(package):
        graph.setdefault(path.with_suffix("").parts, set()).update([tuple(names), tuple(names[:-1])])
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_twists_and_families_are_projected_apart():
    for path, names in imports("ffinx/projection"):
        assert {"twists", "families"} - {path.parts[2], *names[2:3]} or names[1] != "projection"


@pytest.mark.parametrize("package", ALLOWED)
def test_no_kernel_uses_the_cache_of_numba(package):
    """`reconstruct.jit.compiler.njit` takes the place of these."""
    decorators = {"jit", "njit", "vectorize", "guvectorize", "cfunc"}
    assert [path for path, names in imports(package) if names[0] == "numba" and names[-1] in decorators] == []


def test_reconstruct_imports_nothing_from_ffinx():
    assert [path for path, names in imports("reconstruct") if names[0] == "ffinx"] == []


@pytest.mark.parametrize("package", ALLOWED)
def test_no_private_name_is_imported(package):
    last_names = [(path, names[-1]) for path, names in imports(package) if names[0] in ALLOWED]
    assert [(path, name) for path, name in last_names if name[0] == "_" and name != "__version__"] == []


def test_only_one_room_knows_the_inside_of_numba():
    inside = [
        path
        for package in ALLOWED
        for path, names in imports(package)
        if (names[0] == "llvmlite" or (names[0] == "numba" and names[1:] != ["types"]))
        and "jit" not in path.parts
    ]
    assert inside == []


def test_a_request_is_known_to_the_registry_alone():
    """The others also serve as parts of further problems."""
    files = [path for path, names in imports("ffinx") if names[:3] == ["ffinx", "requests", "operator"]]
    assert files == [Path("ffinx/requests/registry.py")]
