"""YAML as Kira reads it."""

import re
from pathlib import Path
from typing import Any

import yaml

from ffinx.errors import InputError
from ffinx.model.families import Sector
from ffinx.model.limits import Limits
from ffinx.reading.kira.keys import check_keys
from ffinx.reading.sources.files import read_text
from ffinx.reading.sources.keys import Entry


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


def load_yaml(path: Path, key: str, limits: Limits) -> Entry:
    """The top of a file, whose main key is `key`."""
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
    check_keys(root, [key])
    return root


def read_sector(entry: Entry) -> Sector:
    """The propagators of `b1101`, whose leftmost bit is the first, or of 11, whose lowest bit is."""
    text = entry.text("a sector, such as 7 or b111")
    if not re.fullmatch(r"b[01]+|[0-9]{1,1000}", text):
        raise entry.expected("a sector, such as 7 or b111")
    bits = text[1:] if text[0] == "b" else f"{int(text):b}"[::-1]
    return frozenset(index for index, bit in enumerate(bits) if bit == "1")
