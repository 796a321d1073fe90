"""Families from the configuration files of Kira and Reduze."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from ffinx.model.families import DIMENSION, Family, IntegralSum, Quantity
from ffinx.model.limits import Limits
from ffinx.reading.expressions.tree import Expression, Name
from ffinx.reading.families.kinematics import Rule
from ffinx.reading.families.propagators import Description, Line
from ffinx.reading.kira.files import load_yaml, read_sector
from ffinx.reading.kira.keys import FAMILY_KEYS, KINEMATICS_KEYS, check_keys
from ffinx.reading.kira.scale import with_scale
from ffinx.reading.messages import blamed, suggestion
from ffinx.reading.sources.entries import read_expression, read_name, read_names
from ffinx.reading.sources.keys import Entry

_FAMILIES, _KINEMATICS = "integralfamilies.yaml", "kinematics.yaml"


class KiraConfig:
    """The families and the kinematics in one folder."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self._limits = limits
        self._all = load_yaml(folder / _FAMILIES, "integralfamilies", limits)["integralfamilies"]
        self._kinematics = load_yaml(folder / _KINEMATICS, "kinematics", limits)["kinematics"]
        self.names = [entry["name"].text("a name") for entry in self._all.some("family")]

    @classmethod
    def named_by(cls, entry: Entry, folder: Path, limits: Limits) -> Self:
        path = entry.path(folder, "the name of a folder")
        for candidate in path, path / "config":
            if os.path.isfile(candidate / _FAMILIES):
                return cls(candidate, limits)
        if path.name in (_FAMILIES, _KINEMATICS):
            return cls(path.parent, limits)
        raise entry.error(f"there is no {_FAMILIES} in {path} or in its config folder")

    def choose(self, choice: Entry) -> str:
        """The name that an entry gives, or else the only one."""
        names, source = self.names, self._all.source
        if not choice.given and len(names) > 1:
            raise choice.error(f"missing; {source} holds several families: {', '.join(names)}")
        name = choice.text("a name") if choice.given else names[0]
        if name not in names:
            raise choice.error(f"{source} has no family {name}{suggestion(name, names)}")
        return name

    def describe(self, name: str, cut: Entry | None = None) -> Description:
        """A `cut` that is given replaces the family's own."""
        if self.names.count(name) > 1:
            raise self._all.error(f"several families are called {name}")
        family, kinematics, limits = self._all.items()[self.names.index(name)], self._kinematics, self._limits
        check_keys(family, FAMILY_KEYS)
        check_keys(kinematics, KINEMATICS_KEYS)
        if family["symbolic_ibp"].items():
            raise family["symbolic_ibp"].error(
                "indices must be integers; remove this key to go on with those"
            )
        externals = [*read_names(kinematics["incoming_momenta"]), *read_names(kinematics["outgoing_momenta"])]
        eliminated = _conservation(kinematics["momentum_conservation"], limits)
        return Description(
            name=name,
            loop_momenta=read_names(family["loop_momenta"]),
            external_momenta=tuple(
                p for p in dict.fromkeys(externals) if not eliminated or p != eliminated[0]
            ),
            lines=[_line(item, limits) for item in family["propagators"].some("propagator")],
            rules=[_rule(item, limits) for item in kinematics["scalarproduct_rules"].items()],
            entry=family,
            rules_entry=kinematics["scalarproduct_rules"],
            cut=cut if cut and cut.given else family["cut_propagators"],
            top_sectors=tuple(map(read_sector, family["top_level_sectors"].items())),
            zero_sectors=tuple(map(read_sector, family["zero_sectors"].items())),
            invariants=_invariants(kinematics["kinematic_invariants"]),
            eliminated=eliminated,
        )

    def with_scale(self, relation: Quantity, families: Sequence[Family]) -> Quantity:
        """A relation that holds where Kira sets a symbol to one, for all values of that symbol."""
        entry = self._kinematics["symbol_to_replace_by_one"]
        if not (entry.given and isinstance(relation, IntegralSum)):
            return relation
        pairs = (
            item.exactly(2, "[name, mass dimension]")
            for item in self._kinematics["kinematic_invariants"].items()
        )
        dimensions = {read_name(name): dimension.integer() for name, dimension in pairs}
        with blamed(entry.where):
            return with_scale(relation, families, read_name(entry), dimensions)


def _invariants(entry: Entry) -> tuple[str, ...]:
    """The names in pairs of a name and a mass dimension. Some files declare the dimension among them."""
    names = (read_name(item.some("name")[0]) for item in entry.items())
    return tuple(name for name in dict.fromkeys(names) if name != DIMENSION)


def _conservation(entry: Entry, limits: Limits) -> tuple[str, Expression] | None:
    if len(entry.items()) == 1 and entry.items()[0].is_list():
        entry = entry.items()[0]
    if not entry.items():
        return None
    left, right = entry.exactly(2, "[momentum, sum of the others]")
    name, value = read_name(left), read_expression(right, limits)
    # With the same momentum coming in and going out, [q, q] says nothing.
    return None if isinstance(value.tree, Name) and value.tree.name == name else (name, value)


def _line(entry: Entry, limits: Limits) -> Line:
    if isinstance(entry.value, dict):
        entry.allow(["bilinear"])
        rule = _rule(entry["bilinear"], limits)
        return Line(rule.left, rule.value)
    momentum, mass_squared = entry.exactly(
        2, "[momentum, mass squared] or {bilinear: [[a, b], mass squared]}"
    )
    return Line((read_expression(momentum, limits),), read_expression(mass_squared, limits))


def _rule(entry: Entry, limits: Limits) -> Rule:
    pair, value = entry.exactly(2, "[[momentum, momentum], value]")
    momenta = tuple(read_expression(item, limits) for item in pair.exactly(2, "[momentum, momentum]"))
    return Rule(momenta, read_expression(value, limits))
