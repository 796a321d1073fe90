import re
import warnings

import pytest

import ffinx
from ffinx.errors import InputError
from ffinx.requests.reader import load_problem, read_problem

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


def test_the_third_of_four_is_the_number_of_dots(tmp_path):
    selection = "select_integrals: {select_mandatory_recursively: [[A, 3, 0, 0]]}"
    assert targets(job(tmp_path, selection)) == "A[1,0] A[0,1] A[1,1]"


def test_a_range_among_the_lists_is_passed_over_as_by_kira(tmp_path):
    selection = "select_integrals: {select_mandatory_list: [{topologies: [A], r: 1, s: 0}]}"
    with pytest.warns(UserWarning, match="a range belongs in select_mandatory_recursively"):
        assert targets(job(tmp_path, selection)) == targets(job(tmp_path, ""))


def test_relations_may_stand_among_the_selection(tmp_path):
    selection = LIST.replace("}", ", extra_relations: more, check_masters: true}")
    assert ffinx.run(job(tmp_path, selection, more="A[0,1]*1\nA[1,0]*(-3)\n")).masters == [(1, 0), (1, 1)]


def test_a_lone_integral_is_no_relation(tmp_path):
    with pytest.warns(UserWarning, match="no coefficient is no relation"):
        assert not load_problem(
            job(tmp_path, f"{LIST}\n      extra_relations: more", more="A[1,0]")
        ).relations


@pytest.mark.parametrize("relation", ["A[2,0]*2\nA[1,0]*(2 - d)", "A[2,0]*(2*m2)\nA[1,0]*(2 - d)"])
def test_a_relation_holds_where_kira_sets_its_symbol_to_one(tmp_path, relation):
    """At m2 = 1 both say what the identities say anyway."""
    selection, key = f"{LIST}\n      extra_relations: more", "symbol_to_replace_by_one: m2\n  incoming"
    result = ffinx.run(job(tmp_path, selection, "incoming", key, more=relation))
    assert result.masters == [(1, 0), (0, 1), (1, 1)]


def test_a_relation_whose_scale_cannot_be_restored_is_refused(tmp_path):
    selection = f"{LIST}\n      extra_relations: more"
    folder = job(
        tmp_path, selection, "[[[p, p], s]]", "[[[p, p], 1]]\n  symbol_to_replace_by_one: m2", more="A[1,0]*2"
    )
    with pytest.raises(InputError, match="the mass dimensions do not tell how it depends on m2"):
        load_problem(folder)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("integralfamilies:", "cut_propagators: [1]\nintegralfamilies:", "belongs in a family of"),
        ("top_level_sectors: [3]", "cuts: [1]", "did you mean cut_propagators"),
        ("top_level_sectors: [3]", "cut_props: [1]", "did you mean cut_propagators"),
        ("run_firefly: true", "select_mandatory_list: [[A, list]]", "belongs under select_integrals"),
        ("  - kira2math", "    extra_relations: list\n  - kira2math", "belongs in a job reduce_sectors"),
    ],
)
def test_a_key_that_is_passed_over_by_mistake_is_named(tmp_path, old, new, words):
    with pytest.warns(UserWarning, match=words):
        load_problem(job(tmp_path, LIST, old, new))


def test_the_keys_of_kiras_solver_pass_in_silence(tmp_path):
    keys = "run_symmetries run_initiate run_back_substitution alt_dir integral_ordering truncate_sp"
    with warnings.catch_warnings(action="error"):
        assert load_problem(
            job(tmp_path, "".join(f"{key}: 1\n      " for key in keys.split()) + LIST)
        ).targets


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-A[2,0]\n- A[2,1]", [[2, 0], [2, 1]]),
        ("[A,2,0]\n- [A,2,1]", [[2, 0], [2, 1]]),
        ("amp = s*A[2,0]\n-A[2,1]\n;", ["s*A[2,0] - A[2,1]"]),
        ("k.q^2*A[1,0] + SPD[q, p]*A[1,1]", ["k.p^2*A[1,0] - s*A[1,1]"]),
    ],
)
def test_a_problem_file_reads_lists_as_a_job_does(tmp_path, text, expected):
    def read(targets):
        family = {"kira": ".", "name": "A"}
        return read_problem({"family": family, "decompose": {"targets": targets}}, folder=tmp_path).targets

    job(
        tmp_path,
        LIST,
        "incoming_momenta: [p]",
        "incoming_momenta: [p, q]\n  momentum_conservation: [q, -p]",
        list=text,
    )
    assert read("list") == read(expected)
