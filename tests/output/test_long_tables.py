"""Entries that stay in the flat arrays of a long table are written like any others."""

import pytest

from ffinx.output.formats import FORMATS, render, stream
from reconstruct import RationalFunction, driver, pointwise, reconstruct
from solutions import changed


@pytest.fixture
def packed(make_bubble, monkeypatch):
    def entries(d, m, s):
        first = [(3 - d) / (s - m), (d * d * m + s + 4) / (2 * m * (s - m) ** 2)]
        return [*first, 0, -first[1], 0, 0]

    monkeypatch.setattr(driver, "_MANY_OUTPUTS", 1)
    solution = make_bubble(m="m_2")
    functions = reconstruct(pointwise(entries), solution.problem.parameters).functions
    assert functions[0].table
    return changed(solution, decompose=[functions[i : i + 2] for i in (0, 2, 4)], derive=None)


@pytest.mark.parametrize("format", FORMATS)
def test_the_same_text(packed, format):
    plain = [
        [RationalFunction.from_polynomials(f.variables, f.numerator, f.denominator) for f in row]
        for row in packed.value("decompose")
    ]
    assert render(packed, format) == render(changed(packed, decompose=plain), format)


@pytest.mark.parametrize("format", ["text", "json", "mathematica", "form"])
def test_rows_become_text_one_at_a_time_and_without_flint(packed, format, monkeypatch):
    table, written = packed.value("decompose")[0][0].table, []
    write = table.written
    monkeypatch.setattr(table, "written", lambda *arguments: written.append(1) or write(*arguments))
    monkeypatch.delattr(type(table), "powers")
    counts = [len(written) for _ in stream(packed, format)]
    # FORM's statements wait in a file, since its declarations depend on them.
    assert (format == "form" or (counts[0] == 0 and 2 in counts)) and counts[-1] == 3
