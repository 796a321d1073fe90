import re

import pytest

import ffinx
from ffinx.errors import InputError
from ffinx.reading.reader import load_problem

FILES = {
    "config/kinematics.yaml": """\
kinematics:
  incoming_momenta: [p]
  kinematic_invariants: [[s, 2], [m2, 2], [M2, 2]]
  scalarproduct_rules: [[[p, p], s]]
""",
    "config/integralfamilies.yaml": """\
integralfamilies:
  - {name: A, loop_momenta: [k], top_level_sectors: [3], propagators: [[k, m2], [k + p, M2]]}
  - {name: B, loop_momenta: [k], propagators: [[k, 0], [k - p, m2]]}
  - {name: unused, symbolic_ibp: [1]}
""",
    "jobs.yaml": """\
jobs:
  - reduce_sectors:
      reduce: [{topologies: [A], sectors: [3], r: 3, s: 0}]
      SELECTION
      run_firefly: true
  - kira2math: {target: [[A, absent]]}
""",
    "list": "A[2,1]\n",
}
LIST = "select_integrals: {select_mandatory_list: [[A, list]]}"


def job(folder, selection=LIST, old="", new="", **files):
    (folder / "config").mkdir(exist_ok=True)
    for name, text in (FILES | files).items():
        (folder / name).write_text(text.replace("SELECTION", selection).replace(old, new))
    return folder


def targets(folder):
    problem = load_problem(folder)
    return " ".join(str(problem.named(target)) for target in problem.targets)


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        (LIST, "A[2,1]"),
        ("select_integrals: {select_mandatory_list: [[list], [B, other]]}", "A[2,1] B[1,2] B[0,3] A[1,1]"),
        ("select_integrals: {select_mandatory_recursively: [[A, 1, 1, 1]]}", "A[1,0] A[1,-1] A[2,0] A[2,-1]"),
        (
            "select_integrals: {select_mandatory_recursively: [{topologies: [B, A], r: 2, s: 0, d: 0}]}",
            "B[0,1] B[1,1] A[1,0] A[0,1] A[1,1]",
        ),
        (
            "select_integrals: {select_mandatory_recursively: [{topologies: A, sectors: b01, r: 2, s: 0}]}",
            "A[0,1] A[0,2]",
        ),
        ("", "A[1,0] A[2,0] A[3,0] A[0,1] A[0,2] A[0,3] A[1,1] A[2,1] A[1,2]"),
    ],
)
def test_selections(tmp_path, selection, expected):
    assert (
        targets(job(tmp_path, selection, other="- [1,2]\n- [B,0,3]\n - A[1,1] # dashed\nA[2,1]")) == expected
    )


def test_the_older_spelling_of_seeds(tmp_path):
    older = "sector_selection: {select_recursively: [[B, 3]]}\n"
    older += "      identities: {ibp: [{r: [t, t+1], s: [0, 0]}]}"
    folder = job(tmp_path, "", "reduce: [{topologies: [A], sectors: [3], r: 3, s: 0}]", older)
    assert targets(folder / "jobs.yaml") == "B[0,1] B[0,2] B[1,1] B[2,1] B[1,2]"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("run_firefly: true", "select_masters_reduction: [[A, [1]]]", "sets other masters to zero"),
        ("run_firefly: true", "set_zero_sectors: {files: [list]}", "sets other masters to zero"),
        ("run_firefly: true", "input_system: equations", "solves no system of the user's"),
        ("kira2math", "reduce_user_defined_system", "solves no system of the user's"),
        ("run_firefly: true", "prefered_masters: list", "did you mean preferred_masters?"),
        ("run_firefly: true", "preferred_masters: absent", "absent: cannot be read"),
        ("mandatory_list", "mandatory_lists", "did you mean select_mandatory_list?"),
        ("[A, list]", "[C, list]", "has no family C"),
        (LIST, "select_integrals: {select_mandatory_recursively: [[A, 7, 3, 0]]}", "too large for the 2"),
        (
            LIST,
            "select_integrals: {select_mandatory_recursively: [[B, 1, 3, 0]]}",
            "no integral that does not",
        ),
        ("jobs:", "limits: {index: 1}\njobs:", "past the limit index = 1"),
        ("reduce_sectors", "merge", "no job reduce_sectors"),
        ("top_level_sectors: [3]", "zero_sectors: [4]", "zero_sectors: a sector holds propagator 3"),
    ],
)
def test_bad_jobs(tmp_path, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_problem(job(tmp_path, LIST, old, new))


def test_a_folder_needs_its_job(tmp_path):
    with pytest.raises(InputError, match="a folder with a jobs"):
        load_problem(tmp_path)


def test_preferred_masters_are_only_preferred(tmp_path):
    preferred = "A[2,0]\nB[1,0]\nA[2,0]\nB[0,2]\nA[3,0]\n\nA[1,1]*s\nA[0,1]*(1/s)\n\nA[1,1]*s\nA[0,1]*(1/s)\n"
    result = ffinx.run(job(tmp_path, f"{LIST}\n      preferred_masters: preferred", preferred=preferred))
    assert result.masters == ["A[2,0]", "A[1,1]*s + A[0,1]*(1/s)", "A[0,1]"]
    assert result.targets == ["A[2,1]"]


def test_zero_sectors_and_extra_relations_remove_masters(tmp_path):
    whole = ffinx.run(job(tmp_path))
    assert whole.masters == [(1, 0), (0, 1), (1, 1)]
    first, second, bubble = whole.coefficients
    zeroed = ffinx.run(job(tmp_path, LIST, "top_level_sectors: [3]", "zero_sectors: [1]"))
    assert (zeroed.masters, list(zeroed.coefficients)) == ([(0, 1), (1, 1)], [second, bubble])
    related = ffinx.run(job(tmp_path, f"{LIST}\n      extra_relations: more", more="A[0,1]*1\nA[1,0]*(-3)\n"))
    assert related.masters == [(1, 0), (1, 1)]
    assert (related.coefficients[0] - first - 3 * second).cancel() == 0


def test_a_zero_sector_takes_those_below_it_along(tmp_path):
    with pytest.warns(UserWarning, match="though Kira would keep 1, 2"):
        result = ffinx.run(job(tmp_path, LIST, "top_level_sectors: [3]", "zero_sectors: [3]"))
    assert result.masters == []
