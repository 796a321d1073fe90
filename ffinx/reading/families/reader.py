"""The family form of a problem."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ffinx.family.symanzik import Symanzik
from ffinx.model.families import Family, NamedIntegral, Quantity, Sector, sector_of
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem
from ffinx.reading.families.kinematics import Rule
from ffinx.reading.families.propagators import Description, Line, build_family, read_lines
from ffinx.reading.integrals.lists import ListReader
from ffinx.reading.integrals.quantities import evaluate_lists, kept_spellings, uses_eliminated
from ffinx.reading.integrals.ranges import expand_ranges, read_range
from ffinx.reading.integrals.written import Written, WrittenSum
from ffinx.reading.reading import Later, Reading, Targets
from ffinx.reading.sources.entries import read_expression, read_names
from ffinx.reading.sources.keys import Entry

_KINEMATICS_KEYS = ("loop_momenta", "external_momenta", "scalar_products")
FAMILY_KEYS = (
    "name",
    "dimension",
    *_KINEMATICS_KEYS,
    "propagators",
    "cut",
    "top_sectors",
    "symmetries",
    "kira",
)


class FamilyReading(Reading[FamilyProblem]):
    def __init__(self, root: Entry, folder: Path, limits: Limits) -> None:
        self._root, self._folder, self._limits = root, folder, limits
        self._tables = tables = root["family"].some("family")
        self._families = families = [_read_family(table, tables[0], folder, limits) for table in tables]
        if repeated := [name for name, count in Counter(each.name for each in families).items() if count > 1]:
            raise root["family"].error(f"several families are called {repeated[0]}; give each its own name")
        self._reader = ListReader(families, limits, of_kira=any(table["kira"].given for table in tables))
        listed = self._reader.read(root["masters"], folder)
        if root["masters"].given and self._reader.file_of(root["masters"], folder):
            listed = _without_idle_integrals(listed, families, root["masters"])
        self._lists = [listed]

    def items(self, entry: Entry) -> Later[tuple[Quantity, ...]]:
        return self._later(self._reader.read(entry, self._folder))

    def one(self, entry: Entry) -> Later[tuple[Quantity, ...]]:
        """A list of indices is one integral."""
        indices = not any(isinstance(item.value, str) or item.is_list() for item in entry.items())
        return self.items(replace(entry, value=[entry.value]) if indices else entry)

    def targets(self, entry: Entry) -> Later[Targets]:
        written, selected = _read_targets(entry, self._reader, self._families, self._folder, self._limits)
        values = self._later(written)
        return lambda: Targets(values(), selected)

    def finish(self) -> None:
        root, lists, dimensions = self._root, self._lists, [table["dimension"] for table in self._tables]
        (family, *others), self._values = evaluate_lists(self._families, dimensions, lists, self._limits)
        if twice := [master for master, count in Counter(self._values[0]).items() if count > 1]:
            shown = list(twice[0]) if isinstance(twice[0], tuple) else twice[0]
            raise root["masters"].error(f"{shown} is listed twice")
        self.problem = FamilyProblem(
            family,
            tuple(others),
            masters=self._values[0],
            limits=self._limits,
            spellings=kept_spellings(lists, root.source),
            once_misread=self._reader.once_misread or uses_eliminated(lists, self._families),
        )
        self.in_exponents = family.dimension_parameters

    def _later(self, written: list[Written]) -> Later[tuple[Quantity, ...]]:
        place = len(self._lists)
        self._lists.append(written)
        return lambda: self._values[place]


def _read_targets(
    entry: Entry, reader: ListReader, families: Sequence[Family], folder: Path, limits: Limits
) -> tuple[list[Written], bool]:
    """The targets, and whether ranges gave any. Those follow the ones that are listed."""
    ranges = [read_range(item, families) for item in entry.items() if isinstance(item.value, Mapping)]
    if not ranges:
        if not (targets := reader.read(entry, folder, tables=True)):
            raise entry.error("the list is empty" if entry.given else "missing; list the integrals to reduce")
        return targets, False
    listed = [item for item in entry.items() if not isinstance(item.value, Mapping)]
    targets = [written for item in listed for written in reader.read_item(item)]
    if not (targets := targets + expand_ranges(ranges, len(families) > 1, entry.where, limits)):
        raise entry.error("every integral of this range vanishes")
    return targets, True


def _without_idle_integrals(listed: list[Written], families: Sequence[Family], entry: Entry) -> list[Written]:
    """Lists that programs write hold repeats and integrals that vanish."""
    by_name = {family.name: family for family in families}
    symanzik = cache(lambda name: Symanzik(by_name[name]))
    kept: list[Written] = []
    idle = []
    for each in listed:
        if not isinstance(each, WrittenSum):
            named = NamedIntegral(families[0].name, each) if isinstance(each, tuple) else each
            sector = sector_of(named.indices)
            if (
                each in kept
                or by_name[named.family].declares_zero(sector)
                or symanzik(named.family).is_zero(sector)
            ):
                idle.append(str(named))
                continue
        kept.append(each)
    if idle:
        warnings.warn(f"{entry.where}: passed over as repeated or zero: {', '.join(idle)}", stacklevel=1)
    return kept


def _read_family(table: Entry, first: Entry, folder: Path, limits: Limits) -> Family:
    family = build_family(_describe(table, first, folder, limits), limits)
    symmetries = table["symmetries"] if table["symmetries"].given else first["symmetries"]
    return replace(
        family,
        wanted_sectors=_read_sectors(table["top_sectors"], family),
        symmetric=not symmetries.given or symmetries.truth(),
    )


def _read_sectors(entry: Entry, family: Family) -> tuple[Sector, ...]:
    sectors = []
    for item in entry.some("sector") if entry.given else ():
        if not (item.is_list() and item.items()):
            raise item.expected("the lines of a sector, as in [[1, 2, 3]]")
        sectors.append(read_lines(item, family.given_lines))
        if missing := family.cut - sectors[-1]:
            raise item.error(f"this sector lacks the cut line {min(missing) + 1}, so it vanishes")
    return tuple(sectors)


def _describe(table: Entry, first: Entry, folder: Path, limits: Limits) -> Description:
    """What a table leaves out of its kinematics, or of the place of Kira's files, it takes from the first."""

    def inherited(key: str) -> Entry:
        return table[key] if table[key].given else first[key]

    if table["kira"].given or (first["kira"].given and not table["propagators"].given):
        from ffinx.reading.kira.families import KiraConfig  # yaml is slow to import

        for key in *_KINEMATICS_KEYS, "propagators":
            if table[key].given:
                raise table[key].error("cannot stand beside kira, whose files give the whole family")
        config = KiraConfig.named_by(inherited("kira"), folder, limits)
        return config.describe(config.choose(table["name"]), table["cut"])
    externals = read_names(inherited("external_momenta"))
    products = inherited("scalar_products") if externals else table["scalar_products"]
    return Description(
        name=table["name"].text("a name") if table["name"].given else "F",
        loop_momenta=read_names(inherited("loop_momenta")),
        external_momenta=externals,
        lines=[Line((read_expression(item, limits),)) for item in table["propagators"].some("propagator")],
        rules=_rules(products, limits) if products.given else [],
        entry=table,
        rules_entry=products,
        cut=table["cut"],
    )


def _rules(products: Entry, limits: Limits) -> list[Rule]:
    rules = []
    for key, value in products.table().items():
        # TOML takes p1.p2 = "s" without quotes for a table p1 with the key p2.
        pairs = [(f"{key}.{p}", v) for p, v in value.items()] if isinstance(value, dict) else [(key, value)]
        for pair in pairs:
            place = f'{products.key}."{str(pair[0])[:40]}"'
            left, right = (read_expression(Entry(side, products.source, place), limits) for side in pair)
            rules.append(Rule((left,), right))
    return rules
