"""A job file of Kira's as a problem: its selected integrals, on its preferred masters."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ffinx.errors import InputError
from ffinx.model.families import Family, Quantity
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.model.problems import FamilyProblem
from ffinx.reading.expressions.tree import Source
from ffinx.reading.families.propagators import build_family
from ffinx.reading.integrals.lists import ListReader
from ffinx.reading.integrals.quantities import evaluate_lists, kept_spellings, uses_eliminated
from ffinx.reading.integrals.ranges import Range, bounded_range, expand_ranges
from ffinx.reading.integrals.written import Written, WrittenSum
from ffinx.reading.kira.families import KiraConfig
from ffinx.reading.kira.files import load_yaml, read_sector
from ffinx.reading.kira.keys import JOB_KEYS, MASTERS_KEYS, SELECTION_KEYS, check_keys
from ffinx.reading.messages import blamed
from ffinx.reading.sources.files import read_text
from ffinx.reading.sources.keys import Entry
from ffinx.reading.sources.limits import read_limits

_OPTIONAL_KEYS = ("select_optional_list", "select_optional_recursively", "check_masters")
_ONLY_SOME_MASTERS = "it sets other masters to zero; remove it for the whole reduction"
_REFUSED = {
    "input_system": "ffinx makes its own identities, and solves no system of the user's",
    "select_masters_reduction": _ONLY_SOME_MASTERS,
    "set_zero_sectors": _ONLY_SOME_MASTERS,
}


class _Bounds(NamedTuple):
    """A range as a job gives it. With no `families` it is of all, and with no `sectors` of their top ones."""

    families: list[Entry]
    sectors: list[Entry]
    r: Entry
    s: Entry
    dots: Entry


class _List(NamedTuple):
    """A file of integrals, and the family of those that have no name."""

    source: Source
    family: str | None


def load_job(path: Path) -> tuple[FamilyProblem, tuple[Quantity, ...]]:
    """A problem with no request yet, and its targets. `path` is the job file, or its folder."""
    if os.path.isdir(path) and not os.path.exists(path := path / "jobs.yaml"):
        raise InputError(
            f"{path.parent}: cannot be read; expected a problem file, or a folder with a jobs.yaml"
        )
    root = load_yaml(path, "jobs", DEFAULT_LIMITS)
    jobs, limits = root["jobs"], read_limits(root["limits"])
    reading = _Reading(KiraConfig.named_by(Entry(".", str(path)), path.parent, limits), path.parent, limits)
    for job in jobs.some("job"):
        check_keys(job, ["reduce_sectors"])
        if job["reduce_user_defined_system"].given:
            raise job["reduce_user_defined_system"].error(_REFUSED["input_system"])
        if job["reduce_sectors"].given:
            reading.add(job["reduce_sectors"])
    return reading.problem(jobs)


class _Reading:
    """What the reductions of a job file ask for, all together."""

    def __init__(self, config: KiraConfig, folder: Path, limits: Limits) -> None:
        self._config, self._folder, self._limits = config, folder, limits
        self._seeds: list[_Bounds] = []
        self._ranges: list[_Bounds] = []
        self._targets: list[_List] = []
        self._masters: list[_List] = []
        self._relations: list[_List] = []
        self._has_tuples = False

    def add(self, job: Entry) -> None:
        check_keys(job, JOB_KEYS)
        for key, reason in _REFUSED.items():
            if job[key].given:
                raise job[key].error(reason)
        if job["numerical_points"].given:
            message = "passed over for the exact result; --at gives that at a point"
            warnings.warn(f"{job['numerical_points'].where}: {message}", stacklevel=1)
        selection = job["select_integrals"] if job["select_integrals"].given else Entry({}, job.source)
        selection.allow([*SELECTION_KEYS, *_OPTIONAL_KEYS])
        seeds = [*map(_bounds, job["reduce"].items()), *_older_seeds(job)]
        ranges = list(map(_bounds, selection["select_mandatory_recursively"].items()))
        lists = [self._selected_list(item) for item in _listed_files(selection)]
        self._has_tuples |= any(item.is_list() for item in selection["select_mandatory_recursively"].items())
        self._seeds += seeds
        self._ranges += ranges if ranges or lists else seeds
        self._targets += lists
        given = [table[key] for table in (selection, job) for key in MASTERS_KEYS if table[key].given]
        self._masters += map(self._file, given[:1])
        nested = selection["extra_relations"]
        self._relations += map(self._file, (nested if nested.given else job["extra_relations"]).items())

    def problem(self, jobs: Entry) -> tuple[FamilyProblem, tuple[Quantity, ...]]:
        if not (self._ranges or self._targets):
            raise jobs.error("no job reduce_sectors selects any integrals")
        limits = self._limits
        families = [build_family(self._config.describe(name), limits) for name in self._used_names()]
        by_name = {family.name: family for family in families}

        def read(lists: Sequence[_List]) -> list[Written]:
            found: list[Written] = []
            for source, name in dict.fromkeys(lists):
                reader = ListReader(families, limits, by_name.get(name or ""), of_kira=True)
                found += reader.read_file(source, in_job=True)
            return found

        ranges = [each for bounds in self._ranges for each in _ranges(bounds, by_name)]
        wanted = read(self._targets) + expand_ranges(ranges, len(families) > 1, jobs.where, limits)
        if not wanted:
            raise jobs.error("the jobs select no integral that does not vanish")
        # Kira prefers every lone integral to every sum.
        listed = sorted(read(self._masters), key=lambda master: isinstance(master, WrittenSum))
        lists = [wanted, listed, _without_lone_integrals(read(self._relations), jobs.source)]
        (family, *others), (targets, masters, relations) = evaluate_lists(
            families, [Entry(None, jobs.source)], lists, limits
        )
        problem = FamilyProblem(
            family,
            masters=masters,
            limits=limits,
            others=tuple(others),
            preferred=True,
            relations=tuple(self._config.with_scale(each, [family, *others]) for each in relations),
            spellings=kept_spellings(lists, jobs.source),
            once_misread=bool(self._relations) or self._has_tuples or uses_eliminated(lists, families),
        )
        return problem, tuple(dict.fromkeys(targets))

    def _used_names(self) -> list[str]:
        """The families that the jobs or their files name, in the order of the configuration."""
        names, used = self._config.names, set[str | None]()
        for bounds in *self._seeds, *self._ranges:
            used.update(map(self._config.choose, bounds.families) if bounds.families else names)
        for each in *self._targets, *self._masters, *self._relations:
            used.update([each.family], re.findall(r"(?<![\w.+-])[\w.+-]++(?=\s*+[\[,])", each.source.text))
        return [name for name in names if name in used] or names

    def _selected_list(self, item: Entry) -> _List:
        if len(item.items()) == 1:
            return self._file(item.items()[0])
        family, file = item.exactly(2, "[family, file] or [file]")
        return self._file(file)._replace(family=self._config.choose(family))

    def _file(self, entry: Entry) -> _List:
        path = entry.path(self._folder, "the name of a file")
        with blamed(entry.where):
            return _List(Source(read_text(path, self._limits), str(path)), None)


def _bounds(entry: Entry) -> _Bounds:
    if entry.is_list():
        family, sector, dots, s = entry.exactly(4, "{r: ..., s: ...} or [family, sector, dots, s]")
        r = replace(dots, value=len(read_sector(sector)) + max(dots.integer(), 0))
        return _Bounds([family], [sector], r, s, dots)
    entry.allow(["topologies", "sectors", "r", "s", "d"])
    return _Bounds(entry["topologies"].items(), entry["sectors"].items(), entry["r"], entry["s"], entry["d"])


def _listed_files(selection: Entry) -> Iterator[Entry]:
    for item in selection["select_mandatory_list"].items():
        if isinstance(item.value, Mapping):
            message = "passed over, as Kira does; a range belongs in select_mandatory_recursively"
            warnings.warn(f"{item.where}: {message}", stacklevel=1)
        else:
            yield item


def _without_lone_integrals(relations: Sequence[Written], where: str) -> list[Written]:
    sums: list[Written] = [each for each in relations if isinstance(each, WrittenSum)]
    if len(sums) < len(relations):
        message = "an integral with no coefficient is no relation, and is passed over as Kira does"
        warnings.warn(f"{where}: extra_relations: {message}", stacklevel=1)
    return sums


def _older_seeds(job: Entry) -> Iterator[_Bounds]:
    """The spelling that Reduze has too. Its r may count from t, the lines of the largest sector."""
    if not (job["sector_selection"].given and job["identities"].given):
        return
    for item in job["sector_selection"]["select_recursively"].items():
        family, sector = item.exactly(2, "[family, sector]")
        for seeds in job["identities"]["ibp"].items():
            r, s = (seeds[key].exactly(2, "[least, most]")[1] for key in "rs")
            dots = Entry(None, r.source)
            if relative := re.fullmatch(r"t(?:\s*\+\s*([0-9]{1,9}))?", r.text("a number, or t+2")):
                dots = Entry(int(relative[1] or 0), r.source, r.key)
                r = Entry(len(read_sector(sector)) + dots.value, r.source, r.key)
            yield _Bounds([family], [sector], r, s, dots)


def _ranges(bounds: _Bounds, families: dict[str, Family]) -> Iterator[Range]:
    for family in [families[entry.text("a name")] for entry in bounds.families] or families.values():
        everything = frozenset(range(family.given_lines))
        for entry in bounds.sectors:
            if not read_sector(entry) <= everything:
                raise entry.error(
                    f"this sector is too large for the {len(everything)} propagators of {family.name}"
                )
        for lines in list(map(read_sector, bounds.sectors)) or family.top_sectors or [everything]:
            yield bounded_range(family, lines, bounds.r, bounds.s, bounds.dots)
