"""Each page is followed in an empty directory. docs/code-map.md explains the comments that steer this."""

import argparse
import doctest
import re
import shlex
from contextlib import suppress
from pathlib import Path

import pytest

import ffinx
import reconstruct.running
from ffinx import cli
from ffinx.output.names import spelling
from ffinx.requests.reader import read_problem
from reconstruct import __main__ as reconstruct_cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([a-z ]+): ([^\n]*) -->\n)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PROGRAMS = {"ffinx ": cli.main, "python -m reconstruct ": reconstruct_cli.main}
# .ci/run runs the scripts, and tests/benchmark the benchmark.
RUN_ELSEWHERE = re.compile(r"python3 scripts/run_(example|tests)\.py|pip install|.*scripts\.benchmark")
# The tests of Slurm and Dask start servers of their own for such commands.
NEEDS_A_CLUSTER = {"submit", "--scheduler"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Parsed(Exception):
    pass


def accept_options(main, words):
    """Let the command parse its words, and do no more."""
    parse = argparse.ArgumentParser.parse_args

    def stop(parser, arguments):
        raise Parsed(parse(parser, arguments))

    with pytest.MonkeyPatch.context() as patch, suppress(Parsed):
        patch.setattr(argparse.ArgumentParser, "parse_args", stop)
        main(words)


def run_command(line, status, capsys):
    """What the command prints, or None if it is not run here."""
    if line.startswith("cat "):
        return Path(line.removeprefix("cat ")).read_text("utf-8")
    if not line or RUN_ELSEWHERE.match(line):
        return None
    prefix = next((prefix for prefix in PROGRAMS if line.startswith(prefix)), None)
    assert prefix, f"no test runs: {line}"
    words = shlex.split(line.removeprefix(prefix), comments=True)
    if NEEDS_A_CLUSTER & set(words):
        return accept_options(PROGRAMS[prefix], words)
    if "--plot" in words:
        pytest.importorskip("matplotlib")
    assert PROGRAMS[prefix](words) == status, line
    return capsys.readouterr().out


def without_chart_counts(text):
    """They depend on the coordinates that the planner prefers."""
    return re.sub(r"agrees on \d+ charts", "", text)


@each_page
def test_the_page_shows_what_happens(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names, output = {}, None
    for comment, value, language, text in BLOCK.findall(page.read_text("utf-8")):
        assert comment in ("", "file", "status", "not run")
        shown, output = output, None
        if comment == "file":
            Path(value).write_text(text, "utf-8")
        elif comment == "not run":
            continue
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                output = run_command(line, int(value or 0), capsys)
        elif language == "text" and shown is not None:
            assert without_chart_counts(shown) == without_chart_counts(text)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(verbose=False).run(session, clear_globs=False).failed == 0
            names = session.globs
        elif language == "python":
            exec(text, names)
            output = capsys.readouterr().out


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\(([\w./#-]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        name, _, anchor = link.partition("#")
        target = page.parent / (name or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(
    ("package", "page"), [(ffinx, "python"), (reconstruct, "reconstruct"), (reconstruct.running, "clusters")]
)
def test_every_public_name_is_documented(package, page):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    assert [name for name in package.__all__ if not re.search(rf"`{name}\b", text)] == []


def test_names_are_respelled_as_the_table_shows():
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)` \| `(\w+)` \| `(\w+)` \| `(\S+)` \|$", text, re.MULTILINE)
    assert len(rows) > 3
    for name, *spellings in rows:
        problem = read_problem({"variables": "z", "twist": f"z^{name}"})
        assert [spelling(problem, each)[name] for each in ("mathematica", "form", "latex")] == spellings
