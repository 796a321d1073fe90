"""The tables and lists of an input file, each value knowing its place for the sake of messages."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Number, Rational
from os import PathLike, fspath
from os.path import exists, expanduser
from pathlib import Path
from typing import Any
from unicodedata import normalize

from ffinx.errors import FfinxError, InputError
from ffinx.reading.expressions.tokens import MINUS_SIGNS
from ffinx.reading.messages import suggestion


@dataclass(frozen=True)
class Entry:
    """A value of the input. It is `None` if its key is absent. Places in lists count from 1."""

    value: Any
    source: str
    key: str = ""

    @property
    def where(self) -> str:
        return f"{self.source}: {self.key}" if self.key else self.source

    @property
    def given(self) -> bool:
        return self.value is not None

    def error(self, message: str, kind: type[FfinxError] = InputError) -> FfinxError:
        return kind(f"{self.where}: {message}")

    def expected(self, wanted: str) -> FfinxError:
        if not self.given:
            return self.error(f"missing; expected {wanted}")
        if isinstance(self.value, str):
            found = repr(self.value[:40])
        elif isinstance(self.value, Mapping):
            found = "a table"
        elif self.is_list():
            found = f"a list of {len(self.value)}"
        elif isinstance(self.value, Number) and not isinstance(self.value, bool):
            found = "an integer" if isinstance(self.value, Integral) else "a number that is not an integer"
        else:
            found = f"a value of type {type(self.value).__name__}"
        return self.error(f"expected {wanted}, but found {found}")

    def table(self) -> Mapping[Any, Any]:
        if not isinstance(self.value, Mapping):
            raise self.expected("a table of keys and values")
        return self.value

    def __getitem__(self, key: str) -> Entry:
        return Entry(self.table().get(key), self.source, f"{self.key}.{key}" if self.key else key)

    def allow(self, keys: Collection[str], homes: Mapping[str, str] | None = None) -> None:
        """Refuse any other key. `homes` says where the keys of other tables belong."""
        for key in map(str, self.table()):
            if key not in keys:
                hint = f"; it belongs {homes[key]}" if homes and key in homes else suggestion(key, keys)
                raise self.error(f"unknown key {key[:40]!r}{hint}")

    def is_list(self) -> bool:
        is_array = len(getattr(self.value, "shape", ())) > 0  # NumPy's arrays and SymPy's matrices
        return is_array or isinstance(self.value, list | tuple | range)

    def items(self) -> list[Entry]:
        """The members of a list. A lone value is a list of one, and an absent one is empty."""
        if not self.is_list():
            return [self] if self.given else []
        return [Entry(item, self.source, f"{self.key}[{n}]") for n, item in enumerate(self.value, 1)]

    def some(self, wanted: str) -> list[Entry]:
        """The members of a list that must not be empty."""
        if not (items := self.items()):
            raise self.expected(f"at least one {wanted}")
        return items

    def exactly(self, count: int, wanted: str) -> list[Entry]:
        if len(items := self.items()) != count:
            raise self.expected(wanted)
        return items

    def text(self, wanted: str) -> str:
        text = fspath(self.value) if isinstance(self.value, PathLike) else self.value
        if not isinstance(text, str) or not text.strip():
            raise self.expected(wanted)
        return text.strip()

    def path(self, folder: Path, wanted: str) -> Path:
        """A path from `folder`. One written on another system may differ in separators and accents."""
        text = expanduser(self.text(wanted))
        slashed = text.replace("\\", "/")
        spellings = [folder / name for name in (text, normalize("NFC", slashed), normalize("NFD", slashed))]
        return next(filter(exists, spellings), spellings[0])

    def truth(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.expected("true or false")
        return self.value

    def integer(self) -> int:
        value = self.value
        if isinstance(value, str):
            text = re.sub(f"[{MINUS_SIGNS}]", "-", value.strip())
            if match := re.fullmatch(r"([-+]?)\s*([0-9]{1,1000})", text):
                return int(match[1] + match[2])
        elif isinstance(value, Rational) and not isinstance(value, bool):
            if value.denominator == 1:
                return int(value.numerator)
        elif isinstance(value, float | Decimal) and float(value).is_integer() and value == int(value):
            return int(value)
        raise self.expected("an integer")
