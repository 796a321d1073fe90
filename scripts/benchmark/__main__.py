"""Time ffinx and its baselines, and print Markdown tables.

  python -m scripts.benchmark
  python -m scripts.benchmark --ratracer PATH
  python -m scripts.benchmark --sections runs scalars --cases pentabox_rank_4

It needs the extra `benchmark`, and a quiet machine with Linux or macOS. The
exit status is 1 if a measurement fails or two answers differ.
"""

import argparse
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from .bench import Bench
from .cases import is_reduction, problem_text
from .processes import Runner
from .report import Report, machine
from .sections import SECTIONS, Section, peer_section

_COMMAND = "python -m scripts.benchmark"
_METHOD = (
    "Times are on the wall clock, in fresh processes with a warm compilation cache. A whole process is the "
    "fastest of three runs, or of as many as begin within ten seconds."
)


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        sections = _chosen_sections(options)
    except ValueError as error:
        parser.error(str(error))
    shown = [
        "PATH" if word == options.ratracer else word for each in arguments for word in each.split("=", 1)
    ]
    print(f"## Method\n\n- Command: `{shlex.join([*_COMMAND.split(), *shown])}`.\n{machine()}\n\n{_METHOD}")
    report = Report()
    with tempfile.TemporaryDirectory(prefix="ffinx-benchmark-") as folder:
        bench = Bench(Runner(Path(folder), options.timeout))
        for title, method, columns, cases, row in sections:
            report.table(title, method, ["Case", *columns.split("|")], cases, partial(row, bench))
    for failure in report.failures:
        print(f"failed: {failure}", file=sys.stderr)
    return 1 if report.failures else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        _COMMAND, description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [*SECTIONS, "ratracer"]
    text = f"some of {', '.join(names)} (default: all, the last if its path is given)"
    parser.add_argument("--sections", nargs="+", choices=names, metavar="SECTION", help=text)
    text = "in place of each section's own: files of scripts/benchmark/problems, at any rank, or starters"
    parser.add_argument("--cases", nargs="+", metavar="CASE", help=text)
    parser.add_argument("--ratracer", metavar="PATH", help="the executable of ratracer, to time that too")
    text = "end any process after this time (default: %(default)s)"
    parser.add_argument("--timeout", type=float, default=900, metavar="SECONDS", help=text)
    return parser


def _chosen_sections(options: argparse.Namespace) -> list[Section]:
    names = options.sections or [*SECTIONS, *["ratracer"] * bool(options.ratracer)]
    if not 0 < options.timeout < 1e9:
        raise ValueError("--timeout must be a positive number of seconds")
    if "pyadic" in names and not find_spec("pyadic"):
        raise ValueError("the section pyadic needs that package: pip install -e '.[benchmark]'")
    for case in options.cases or ():
        problem_text(case)
    sections = {
        name: each._replace(cases=tuple(options.cases or each.cases)) for name, each in SECTIONS.items()
    }
    if "ratracer" in names:
        if not (executable := shutil.which(options.ratracer or "")):
            raise ValueError("the section ratracer needs --ratracer PATH, with the path of an executable")
        peer = peer_section(Path(executable).resolve())
        sections["ratracer"] = peer._replace(cases=tuple(filter(is_reduction, options.cases or peer.cases)))
    return [sections[name] for name in names]


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
