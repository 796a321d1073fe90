"""Families from the configuration files of Kira and Reduze."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from ffinx.errors import InputError
from ffinx.problem.expressions.tree import Expression, Name
from ffinx.problem.families.kinematics import Rule
from ffinx.problem.families.propagators import Description, Line
from ffinx.problem.limits import Limits
from ffinx.problem.messages import closest, suggestion
from ffinx.problem.model import DIMENSION
from ffinx.problem.sources.entries import read_expression, read_name, read_names
from ffinx.problem.sources.files import read_text
from ffinx.problem.sources.keys import Entry

_FAMILIES, _KINEMATICS = "integralfamilies.yaml", "kinematics.yaml"
_FAMILY_KEYS = ("name", "loop_momenta", "top_level_sectors", "propagators", "cut_propagators")
_KINEMATICS_KEYS = (
    "incoming_momenta",
    "outgoing_momenta",
    "momentum_conservation",
    "kinematic_invariants",
    "scalarproduct_rules",
    "symbol_to_replace_by_one",
)


def describe_kira_family(table: Entry, folder: Path, limits: Limits) -> Description:
    """The family that the `[family]` table of a problem picks from Kira's files."""
    config = _config_folder(table["kira"], folder)
    family = _choose(_load(config / _FAMILIES, limits)["integralfamilies"], table["name"])
    kinematics = _load(config / _KINEMATICS, limits)["kinematics"]
    _refuse_misspelt(family, _FAMILY_KEYS)
    _refuse_misspelt(kinematics, _KINEMATICS_KEYS)
    if family["symbolic_ibp"].items():
        raise family["symbolic_ibp"].error("indices must be integers; remove this key to go on with those")

    externals = [*read_names(kinematics["incoming_momenta"]), *read_names(kinematics["outgoing_momenta"])]
    eliminated = _conservation(kinematics["momentum_conservation"], limits)
    return Description(
        name=family["name"].text("a name"),
        loop_momenta=read_names(family["loop_momenta"]),
        external_momenta=tuple(p for p in dict.fromkeys(externals) if not eliminated or p != eliminated[0]),
        lines=[_line(item, limits) for item in family["propagators"].some("propagator")],
        rules=[_rule(item, limits) for item in kinematics["scalarproduct_rules"].items()],
        entry=family,
        rules_entry=kinematics["scalarproduct_rules"],
        cut=table["cut"] if table["cut"].given else family["cut_propagators"],
        top_sectors=tuple(_sector(item) for item in family["top_level_sectors"].items()),
        invariants=_invariants(kinematics["kinematic_invariants"]),
        eliminated=eliminated,
    )


def _config_folder(entry: Entry, folder: Path) -> Path:
    path = entry.path(folder, "the name of a folder")
    for candidate in path, path / "config":
        if os.path.isfile(candidate / _FAMILIES):
            return candidate
    if path.name in (_FAMILIES, _KINEMATICS):
        return path.parent
    raise entry.error(f"there is no {_FAMILIES} in {path} or in its config folder")


class _Loader(yaml.BaseLoader):
    """Keeps scalars as text, so that a mass called `no` or a sector `0111` is not given another meaning."""

    def construct_scalar(self, node: Any) -> Any:
        is_null = node.style is None and node.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def compose_node(self, parent: Any, index: Any) -> Any:
        # The scanner takes time quadratic in the depth of brackets.
        if self.flow_level > 50:
            raise RecursionError
        return super().compose_node(parent, index)


def _load(path: Path, limits: Limits) -> Entry:
    text = read_text(path, limits)
    try:
        # Kira's YAML library takes a tab between values as a space, and PyYAML does not.
        documents = [each for each in yaml.load_all(text.expandtabs(), _Loader) if each is not None]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        advice = "; indent with spaces, not tabs" if re.search("^ *\t", text, re.MULTILINE) else ""
        raise InputError(f"{path}: {place}not valid YAML: {error.problem}{advice}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid YAML: lists are nested too deeply") from None
    if len(documents) != 1:
        raise InputError(f"{path}: expected one YAML document, but found {len(documents)}")
    root = Entry(documents[0], str(path))
    _refuse_misspelt(root, [path.stem])
    return root


def _refuse_misspelt(table: Entry, keys: Collection[str]) -> None:
    """Other keys steer Kira's own solver and are passed over, unless they nearly spell one that matters."""
    for key in map(str, table.table()):
        if key not in keys and (match := closest(key, keys, cutoff=0.85)):
            raise table.error(f"unknown key {key[:40]!r}; did you mean {match}?")


def _choose(families: Entry, choice: Entry) -> Entry:
    entries = families.some("family")
    names = [entry["name"].text("a name") for entry in entries]
    if not choice.given and len(names) > 1:
        raise choice.error(f"missing; {families.source} holds several families: {', '.join(names)}")
    name = choice.text("a name") if choice.given else names[0]
    if name not in names:
        raise choice.error(f"{families.source} has no family {name}{suggestion(name, names)}")
    if names.count(name) > 1:
        raise families.error(f"several families are called {name}")
    return entries[names.index(name)]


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


def _sector(entry: Entry) -> frozenset[int]:
    """The propagators of `b1101`, whose leftmost bit is the first, or of 11, whose lowest bit is."""
    text = entry.text("a sector, such as 7 or b111")
    if not re.fullmatch(r"b[01]+|[0-9]{1,1000}", text):
        raise entry.expected("a sector, such as 7 or b111")
    bits = text[1:] if text[0] == "b" else f"{int(text):b}"[::-1]
    return frozenset(index for index, bit in enumerate(bits) if bit == "1")
