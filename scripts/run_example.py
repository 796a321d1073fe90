#!/usr/bin/env python3
"""Set up .venv and solve a starter problem: `python3 scripts/run_example.py [NAME] [OPTION...]`."""

import sys

from environment import ROOT, prepare, run_module

if __name__ == "__main__":
    options = sys.argv[1:]
    name = options.pop(0) if options and not options[0].startswith("-") else "sunrise"
    starters = {path.stem: path for path in sorted((ROOT / "ffinx" / "examples").glob("*.toml"))}
    if name not in starters:
        sys.exit(f"there is no starter {name!r}; the choices are {', '.join(starters)}")
    prepare()
    print(starters[name].read_text("utf-8"), file=sys.stderr)
    sys.exit(run_module("ffinx", "run", starters[name], *options))
