"""Read text files, however an editor saved them."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ffinx.errors import InputError
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.reading.sources.keys import Entry

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LARGEST_PROBLEM_FILE = 2**28
_READ: ContextVar[list[Path] | None] = ContextVar("files read", default=None)


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """A list that gathers every file that is read within the block."""
    token = _READ.set(paths := list[Path]())
    try:
        yield paths
    finally:
        _READ.reset(token)


def _read_bytes(path: Path, most: int) -> bytes:
    """The file, cut off a little after `most` bytes."""
    data = bytearray()
    if (paths := _READ.get()) is not None:
        paths.append(path)
    try:
        with path.open("rb") as file:
            while len(data) <= most and (block := file.read(2**20)):
                data += block
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return bytes(data)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero byte of a first character in ASCII gives UTF-16 away.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(b"\0", 0, 2), "utf-8")


def _decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    text = data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # A legacy code page cannot be told from another, which is harmless in comments only.
    if "\ufffd" in text or "\0" in text:
        for number, line in enumerate(text.split("\n"), 1):
            code = re.split(r"""#(?=[^"']*$)|^\s*#""", line, maxsplit=1)[0] if len(line) < 1000 else line
            if "\ufffd" in code or "\0" in line:
                raise InputError(
                    f"{path}: line {number} is not {encoding.upper()} text; save the file as UTF-8"
                )
    # Text copied from a web page brings the fences of its code block, and other kinds of space.
    text = re.sub(r"^```\w*$", "", text, flags=re.MULTILINE)
    return re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text)


def read_text(path: Path, limits: Limits = DEFAULT_LIMITS) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with plain line ends."""
    data = _read_bytes(path, 4 * limits.characters + 4)
    limits.check("characters", len(data) // 4 - 1, f"{path}: the size of the file")
    text = _decode(data, path)
    limits.check("characters", len(text), f"{path}: the size of the file")
    return text


def refuse_file(entry: Entry, folder: Path, advice: str) -> None:
    """Where an expression belongs, the name of a file would pass for a product of parameters."""
    if isinstance(entry.value, str | os.PathLike) and os.path.isfile(folder / entry.value):
        raise entry.error(f"{entry.value} is a file; {advice}")


def read_toml(path: Path) -> dict[str, Any]:
    data = _read_bytes(path, _LARGEST_PROBLEM_FILE)
    if len(data) > _LARGEST_PROBLEM_FILE:
        raise InputError(f"{path}: a problem file cannot be larger than {_LARGEST_PROBLEM_FILE >> 20} MB")
    text = _decode(data, path)
    # The file may raise the limit on its own size, and that must be known before it is parsed.
    raised = re.search(r"characters[ \t]*=[ \t]*([0-9][0-9_]{0,30})", text)
    limits = replace(DEFAULT_LIMITS, characters=int(raised[1].replace("_", ""))) if raised else DEFAULT_LIMITS
    if len(text) > DEFAULT_LIMITS.characters:
        limits.check("characters", len(text), f"{path}: the size of the file")
    # tomllib needs memory quadratic in the number of parts of a dotted key.
    if re.search(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}""", text):
        raise InputError(f"{path}: not valid TOML: a key has too many dots")
    try:
        return tomllib.loads(_with_long_integers_quoted(text), parse_float=Decimal)
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: lists or tables are nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_toml_advice(text, str(error))}") from None


def _with_long_integers_quoted(text: str) -> str:
    """Python refuses to read an integer of 4,300 digits, which the problem's own limit may allow."""
    if not re.search("(?<![0-9])[0-9]{4000}", text):
        return text
    quoted = r"""\"{3}.*?\"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#[^\n]*+"""
    bare = r"(?<![\w.])([-+]?[0-9]{4000,}+)(?![\w.])"
    return re.sub(f"{quoted}|{bare}", lambda m: f'"{m[1]}"' if m[1] else m[0], text, flags=re.DOTALL)


def _toml_advice(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”‘’]", line):
        advice = '; use straight quotes (") in place of curly ones'
    elif "\\" in line:
        advice = "; a text with backslashes needs single quotes, as in '\\[Gamma]'"
    elif "=" in line and re.search(r"Invalid value|Expected '='|Expected newline|Unclosed array", message):
        advice = '; expressions and names need quotes, as in "p*p" = "s/2"'
    else:
        advice = ""
    shown = "".join(c if c.isprintable() else " " for c in line.strip()[:100])
    return f"{advice}\n    {shown}" if shown else advice
