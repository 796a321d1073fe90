import shutil
import subprocess

import pytest

from ffinx.output.formats import render
from ffinx.output.latex import latex_body

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def assert_compiles(folder, document):
    (folder / "result.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error", "result.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


@needs_latex
def test_every_kind_of_solution_compiles_and_fits_the_page(tmp_path, any_solution):
    assert_compiles(tmp_path, render(any_solution, "latex"))


@needs_latex
@pytest.mark.parametrize("names", [("one_loop", "m_1", "m1"), ("φ4", "Α_é", "a_b_c")])
def test_awkward_names_compile(tmp_path, make_bubble, names):
    assert_compiles(tmp_path, render(make_bubble(*names), "latex"))


@needs_latex
def test_the_body_is_one_formula(tmp_path, twist):
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    assert_compiles(tmp_path, preamble + rf"\[{latex_body(twist)}\]\end{{document}}")


def test_a_reduction(bubble):
    assert latex_body(bubble).splitlines()[5:9] == [
        r"\mathrm{bubble}(2,1) &= \frac{d - 3}{m_{2} - s} \, \mathrm{bubble}(1,1) \\",
        r"&\quad {} + \frac{(d - 2) (d + 2)}{2 m_{2} (m_{2} - s)^{2}} \, \mathrm{bubble}(1,0) \\",
        r"\mathrm{bubble}(1,-1) &= (m_{2} + s) \, \mathrm{bubble}(1,0) \\",
        r"\mathrm{bubble}(0,1) &= 0 \\",
    ]


def test_pairings(twist):
    body = latex_body(twist)
    assert r"\left\langle \frac{1}{z_{1}} \middle| 1 \right\rangle &= \frac{b}{\gamma (b + \gamma)}" in body
    assert r"\left\langle - \frac{E z_{1}^{2}}{3} \middle| 1 \right\rangle_{1} &= E^{12}" in body


def test_a_long_result_loses_nothing_in_a_document(long):
    document = render(long, "latex")
    definition = document.partition(r"\mathcal{P}_{1} &= ")[2]
    assert definition.count(" + ") + definition.count(" - ") + 1 == len(
        long.value("decompose")[0][0].numerator
    )
    assert [document.count(f"(d - {k})") for k in range(1, 30)] == [1] * 29


def test_a_long_result_is_cut_short_for_a_notebook(long):
    assert latex_body(long).endswith(" more lines}\n\\end{aligned}")
