import pytest

from ffinx.errors import InputError, LimitError
from ffinx.model.limits import Limits
from ffinx.requests.reader import load_problem, read_problem


def problem(form, limits=None):
    return read_problem({"variables": ["z"], "twist": "z^a", "masters": [form], "limits": limits})


@pytest.mark.parametrize(
    ("form", "limit"),
    [
        ("z+" * 1_000_000 + "z", "characters"),
        ("(" * 5_000 + "z" + ")" * 5_000, "nesting"),
        ("z" + "^1" * 5_000, "nesting"),
        ("9" * 30_000, "digits"),
        ("(9^9999)^9999", "digits"),
        ("z^((9^9999)^9999)", "digits"),
        ("(z + 9^9999)^9999 + 1", "digits"),
        ("z^9^9^9", "power"),
        ("(z^9999)^9999", "power"),
        ("1.0e999999999999", "power"),
        ("z^9999*a^9999 + 1", "power"),
        ("(z + a + b + c + s)^500 + 1", "terms"),
        ("(z + a + 1)^500*(z - a + 2)^400 + 1", "reading_seconds"),
        ("(z + a + 9^20)^1000 + 1", "reading_megabytes"),
        ("+".join(f"s{n}" for n in range(200)), "parameters"),
    ],
    ids=lambda case: case[:30],
)
def test_a_refusal_names_the_limit_and_how_to_raise_it(form, limit):
    with pytest.raises(LimitError, match=rf"give {limit} a larger value in the \[limits\] table"):
        problem(form)


def test_factoring_is_stopped_when_it_runs_away():
    with pytest.raises(LimitError, match="factoring a polynomial of degree"):
        problem("(z^2520*a^2520*b^2520 - 1)*(z^997 + a^991 + b^983) + z - a", {"reading_seconds": 1})


def test_limits_can_be_raised():
    assert problem("z^20000", {"power": 20_000}).masters[0].terms[0].powers[0][1] == 20_000
    horner = "(1 + 2*" * 900 + "1" + ")" * 900
    assert problem(horner, Limits(nesting=1000)).masters[0].terms[0].coefficient == 2**901 - 1


def test_the_solver_receives_its_limits():
    assert problem("1", {"planning_seconds": 5, "series_terms": 1e9}).limits == Limits(
        planning_seconds=5, series_terms=10**9
    )


def test_a_file_can_raise_the_limit_on_its_own_size(tmp_path):
    path, text = tmp_path / "long.toml", 'variables = ["z"]\ntwist = "z^a"\n#' + "-" * 2_000_000
    path.write_text(text)
    with pytest.raises(LimitError, match="characters"):
        load_problem(path)
    path.write_text(text + "\n[limits]\ncharacters = 3_000_000")
    assert load_problem(path).parameters == ("a",)


def test_counts_of_variables_and_indices():
    with pytest.raises(LimitError, match="variables"):
        read_problem({"variables": [f"z{n}" for n in range(99)], "twist": "z1^a"})
    with pytest.raises(LimitError, match="index"):
        read_problem({"family": {"loop_momenta": ["k"], "propagators": ["k^2 - 1"]}, "masters": [[10**30]]})


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"powers": 5}, "did you mean power"), ({"power": 0}, "between 1 and"), ({"power": "no"}, "an integer")],
)
def test_bad_limits(limits, words):
    with pytest.raises(InputError, match=words):
        problem("1", limits)
