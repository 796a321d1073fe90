import random
from fractions import Fraction

import pytest
from flint import fmpq, nmod

from ffinx.algebra.polynomials import Ring
from ffinx.errors import InputError
from ffinx.reading.expressions.evaluation import Evaluator, evaluate
from ffinx.reading.expressions.parser import Grammar, parse
from quotients import parse_quotient

x, y, gamma = Fraction(3, 7), Fraction(-5, 2), Fraction(11)
VALUES = {"x": x, "y": y, "γ1": gamma, "lambda": gamma, "E": gamma, "m_1": gamma, "e": gamma}


def value(text):
    return evaluate(parse(text), VALUES, Fraction)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x - y - 1", x - y - 1),
        ("x/y/2*3", x / y / 2 * 3),
        ("-x^2", -(x**2)),
        ("x**-2*y", y / x**2),
        ("x^2^3", x**8),
        ("x^(4/2) + x^2.0", 2 * x**2),
        ("x*-y + +-+1", -x * y - 1),
        ("2x y (x + 1)(y - 1)", 2 * x * y * (x + 1) * (y - 1)),
        ("x(1 - x)^2", x * (1 - x) ** 2),
        ("x^2 y", x**2 * y),
        ("x^2(1 - x)", x**2 * (1 - x)),
        ("-1/2 (-4 + x)", (4 - x) / 2),
        ("1/(x y) (1 + x)", (1 + x) / (x * y)),
        ("−x × y · 2 – 1", -2 * x * y - 1),
        ("x²y⁻¹", x**2 / y),
        ("γ1 + γ₁ + \\[Gamma]1 + Subscript[\\[Gamma], 1]", 4 * gamma),
        ("lambda*E*m_1", gamma**3),
        ("0.1 + .25 + 2. + 007", Fraction(935, 100)),
        ("1e-3 + 2.5E2 + 3*^-1 + 0.5`20", Fraction(250801, 1000)),
        ("2e - 3", 2 * gamma - 3),
        ("Plus[Times[Rational[1, 2], x], Power[y, -1]]", x / 2 + 1 / y),
        ("x (* a note *)\n\t+ 12\\\n  34\u00a0", x + 1234),
        ("x.y", x * y),
        ("1" + "0" * 5000 + "/10^4999", 10),
    ],
    ids=lambda case: str(case)[:30],
)
def test_spellings(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("", 1, "found the end"),
        ("x +", 4, "found the end"),
        ("x*(y + 1", 3, "never closed"),
        ("(x]", 3, "')'"),
        ("x + y)", 6, "')'"),
        ("x^^2", 3, "'^'"),
        ("x $ y", 3, "'$'"),
        ("\\frac{x}{y}", 1, "LaTeX"),
        ("x^{2}", 3, "braces"),
        ("1,5", 2, "','"),
        ("1 000", 3, "operator"),
        ("1.2.3", 4, "operator"),
        ("1/2x", 4, "denominator"),
        ("1/x y", 5, "denominator"),
        ("1/x(1 - x)", 4, "denominator"),
        ("y^2x", 4, "exponent"),
        ("2e-3", 1, "whether e is a name"),
        ("0.5e-1 + e", 1, "whether e is a name"),
        ("log(1 - x)", 1, "only functions"),
        ("f(x)", 1, "only functions"),
        ("Gamma[x]", 1, "only functions"),
        ("x (* open", 3, "never closed"),
        ("1 + x^y", 7, "integer"),
        ("sqrt(x)", 1, "integer"),
        ("y/(x - x)", 4, "division by zero"),
        ("0^0", 1, "division by zero"),
        ("lamda", 1, "did you mean lambda?"),
        ("__import__('os')", 12, "no meaning"),
    ],
)
def test_faults_are_located(text, column, words):
    with pytest.raises(InputError) as caught:
        value(text)
    assert f"column {column}:" in str(caught.value)
    assert words in str(caught.value)


def test_a_message_marks_the_place_on_its_line():
    with pytest.raises(InputError) as caught:
        parse("x +\n y * ) + 1", "a.toml: twist")
    first, shown, mark = str(caught.value).split("\n")
    assert first.startswith("a.toml: twist, line 2, column 6:")
    assert shown[mark.index("^")] == ")"


def test_a_long_sum_needs_no_recursion():
    text = " + ".join(f"{n}*x^{n % 50}" for n in range(20_000))
    expected = sum(n * 3 ** (n % 50) for n in range(20_000))
    assert evaluate(parse(text), {"x": nmod(3, 10007)}, lambda n: nmod(n, 10007)) == expected % 10007


def test_a_pole_in_the_field_is_a_zero_division():
    with pytest.raises(ZeroDivisionError):
        evaluate(parse("1/(x + 4)"), {"x": nmod(3, 7)}, lambda n: nmod(n, 7))


def test_calls_can_be_given_a_meaning():
    class Tables(Evaluator):
        def call(self, node):
            if node.name == "box":
                return sum(map(self.integer, node.arguments))
            return 1 / self.value(node.arguments[0])

    table = parse("{box[1,-1] -> + box[2,1]*(x/2) + box(1,1)*den(y),\n}", grammar=Grammar(["box", "den"]))
    [rule] = table.tree.arguments
    assert [Tables(table, VALUES, Fraction).value(side) for side in rule.arguments] == [0, 3 * x / 2 + 2 / y]


def random_expression(generator, depth):
    """A text with few brackets, and the same with Python's fractions."""
    if depth == 0:
        atom = generator.choice(["x", "y", "1", "2", "15"])
        return atom, atom if atom.isalpha() else f"Fraction({atom})"
    (a, python_a), (b, python_b) = (random_expression(generator, generator.randrange(depth)) for _ in "ab")
    shape = generator.choice(
        ["{}+{}", "{} - {}", "{}*{}", "{}/{}", "({})/({})", "({})*({})", "-{}*-{}", "({})^2-({})^-3"]
    )
    return shape.format(a, b), shape.replace("^", "**").format(python_a, python_b)


@pytest.mark.parametrize("seed", range(5))
def test_both_evaluations_agree_with_python(seed):
    generator, ring = random.Random(seed), Ring(("x",), ("y",))
    point = {"x": Fraction(1009, 17), "y": Fraction(-2003, 19)}
    flint_point = [fmpq(number.numerator, number.denominator) for number in point.values()]
    for _ in range(100):
        text, python = random_expression(generator, 5)
        try:
            expected = eval(python, {"Fraction": Fraction, **point})
        except ZeroDivisionError:
            with pytest.raises(InputError, match="division by zero"):
                parse_quotient(text, ring)
            continue
        quotient = parse_quotient(text, ring)
        assert evaluate(parse(text), point, Fraction) == expected, text
        assert str(quotient.numerator(*flint_point) / quotient.denominator(*flint_point)) == str(expected), (
            text
        )
