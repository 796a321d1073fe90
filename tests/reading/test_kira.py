import re
from dataclasses import replace

import pytest

from ffinx.errors import InputError
from ffinx.requests.reader import read_problem

FAMILIES = """\
integralfamilies:
  - name: "tri"  # a comment
    loop_momenta: [k]
    top_level_sectors: [3, b011]
    permutation_option: 1
    propagators:
      - [k, mt^2]
      - ["k + p3", 0]
      - {bilinear: [["2*k", p1], 5]}
    cut_propagators: [2]
"""
KINEMATICS = """\
---
kinematics :
  incoming_momenta: [p1, p2]
  outgoing_momenta: [p3]
  momentum_conservation: [p3, p1+p2]
  kinematic_invariants:
    - [s, 2]
    - [mt, 1]
  scalarproduct_rules:
    - [[p1, p1], 0]
    - [[p2, p2], 0]
    - [[p3, p3], s]
  symbol_to_replace_by_one: s
"""
SAME_FAMILY = {
    "name": "tri",
    "loop_momenta": ["k"],
    "external_momenta": ["p1", "p2"],
    "propagators": ["k^2 - mt^2", "(k + p1 + p2)^2", "2*k*p1 - 5"],
    "scalar_products": {"p1*p1": 0, "p2*p2": 0, "p1*p2": "s/2"},
    "cut": [2],
}
EXPECTED = replace(read_problem({"family": SAME_FAMILY}).family, top_sectors=({0, 1}, {1, 2}))


def load(folder, old="", new="", *, encoding="utf-8", **keys):
    assert old in FAMILIES + KINEMATICS
    config = folder / "mes données" / "config"
    config.mkdir(parents=True, exist_ok=True)
    (config / "integralfamilies.yaml").write_bytes(FAMILIES.replace(old, new).encode(encoding))
    (config / "kinematics.yaml").write_bytes(KINEMATICS.replace(old, new).encode(encoding))
    return read_problem({"family": {"kira": "mes données", **keys}}, folder=folder).family


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("\n", "\r\n"),
        (", ", ",\t"),
        ("[k, mt^2]", '["k^2 - mt^2", 0]'),
        ("[k, mt^2]", '["k^2", "mt**2"]'),
        ('"k + p3"', "−k − p3"),
        ('{bilinear: [["2*k", p1], 5]}', '["2*k*p1 - 5", 0]'),
        ("[k]", "\n      - k"),
        ("outgoing_momenta: [p3]", "outgoing_momenta: [p2, p3]"),
        ("outgoing_momenta: [p3]", "outgoing_momenta:"),
        ("[p3, p1+p2]", "[[p3, p1+p2]]"),
        ("    - [s, 2]\n    - [mt, 1]\n", ""),
        ("    - [s, 2]\n", "    - [s, 2]\n    - [d, 0]\n"),
        ("[[p3, p3], s]", "[[p3, p3], s]\n    - [[p3-p2, p3], 0.5*s]"),
    ],
)
def test_spellings_give_the_same_family(tmp_path, old, new):
    assert load(tmp_path, old, new) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(tmp_path, encoding):
    assert load(tmp_path, encoding=encoding) == EXPECTED


def test_names_that_yaml_would_take_for_booleans(tmp_path):
    assert load(tmp_path, "mt", "no").ring.parameters == ("d", "no", "s")


def test_the_problem_overrides_the_cut(tmp_path):
    assert load(tmp_path, cut=[1, 3]).cut == {0, 2}
    assert load(tmp_path, cut=[]).cut == set()


def test_a_name_picks_one_of_several_families(tmp_path):
    another = "integralfamilies:\n", "integralfamilies:\n  - name: other\n"
    assert load(tmp_path, *another, name="tri") == EXPECTED
    with pytest.raises(InputError, match="several families: other, tri"):
        load(tmp_path, *another)
    with pytest.raises(InputError, match="did you mean tri"):
        load(tmp_path, *another, name="Tri")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[k, mt^2]", "[k]", "integralfamilies[1].propagators[1]: expected [momentum, mass squared]"),
        ("[k, mt^2]", "[k, mt^]", "propagators[1][2], column 4"),
        ("[k, mt^2]", "[k, mt^2", "not valid YAML"),
        ("k + p3", "k + p4", "and not p4"),
        ("b011", "b0111", "holds propagator 4"),
        ("cut_propagators", "cut_propagator", "did you mean cut_propagators?"),
        (
            "permutation_option",
            "loop_momenta",
            "line 5, column 5: not valid YAML: loop_momenta is given twice",
        ),
        ("permutation_option: 1", "symbolic_ibp: [1]", "indices must be integers"),
        ("p1+p2]", "p1+k]", "sum of the other external momenta"),
        (
            "    - [[p2, p2], 0]\n",
            "",
            "kinematics.yaml: kinematics.scalarproduct_rules: the scalar products are",
        ),
        ("[k]", "[" * 10_000, "nested too deeply"),
    ],
    ids=lambda case: case[:20],
)
def test_bad_files(tmp_path, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(tmp_path, old, new)


def targets(folder, text):
    (folder / "list").write_text(text, encoding="utf-8")
    return read_problem({"family": SAME_FAMILY, "decompose": {"targets": "list"}}, folder=folder).targets


@pytest.mark.parametrize(
    "text",
    [
        "tri[1,1,0]\ntri[2,1,-3]",
        "# wanted\ntri[1,1,0]  # 3\r\n\r\ntri[2, 1, −3] # tri[0,0,0]\r\n",
        "(* wanted *)\n{tri[1, 1 ,0], tri[2, \n  1, -\n3]}\n",
        "- [1,1,0]\n- [2,1,-3]\n",
        "\ufefftri(1,1,0)\ntri(2,1,-3)\n",
    ],
)
def test_integral_lists(tmp_path, text):
    assert targets(tmp_path, text) == ((1, 1, 0), (2, 1, -3))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tri[1,1,0]\nbox[1,1,0]", "line 2, column 1: this integral is of the family box"),
        ("tri[1,1]", "2 indices"),
        ("tri[1,1,n]", "expected an integer"),
        ("tri[1,1,0]\n+ 2", "line 2, column 3: expected a term"),
        ("{tri[1,1,0],", "cut short"),
        ("# nothing", "the list is empty"),
    ],
)
def test_bad_integral_lists(tmp_path, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        targets(tmp_path, text)
