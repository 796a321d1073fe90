"""Which source files a module rests on, as one digest."""

import hashlib
import re
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from reconstruct.jit.folder import LOADED

# Parsing the files would take ten times as long, at every start.
_IMPORT = re.compile(r"^[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(module: str) -> str | None:
    """Covers the module and all that it imports, directly or not, from its own package and from this one.

    `None` if one of these files changed while this process ran, which may then hold the version before.
    """
    packages, digest = {module.partition(".")[0], __name__.partition(".")[0]}, hashlib.sha256()
    found, pending = {module}, [module]
    while pending:
        if (source := _source(pending.pop())) is None:
            return None
        digest.update(hashlib.sha256(source).digest())
        for name in _imported(source):
            if name not in found and name.partition(".")[0] in packages and _file(name):
                found.add(name)
                pending.append(name)
    return digest.hexdigest()


@cache
def _source(module: str) -> bytes | None:
    if (path := _file(module)) is None:
        return None
    try:
        source = path.read_bytes()
        return None if LOADED <= path.stat().st_ctime <= time.time() else source
    except OSError:
        return None


def _imported(source: bytes) -> Iterator[str]:
    """Dotted names, among them every module that the source imports by its absolute name."""
    for package, names in _IMPORT.findall(source.decode()):
        yield package
        yield from (f"{package}.{name}".lstrip(".") for name in re.findall(r"[\w.]+", names))


@cache
def _file(module: str) -> Path | None:
    """Found without importing anything."""
    if loaded := getattr(sys.modules.get(module), "__file__", None):
        return Path(loaded)
    top, *parts = module.split(".")
    for root in getattr(sys.modules.get(top), "__path__", ()):
        for path in Path(root, *parts, "__init__.py"), Path(root, *parts).with_suffix(".py"):
            if path.is_file():
                return path
    return None
