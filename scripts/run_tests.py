#!/usr/bin/env python3
"""Set up .venv and run the tests: `python3 scripts/run_tests.py [PYTEST_ARGUMENT...]`."""

import sys

from environment import ROOT, prepare, run_module

if __name__ == "__main__":
    prepare("dask", "plot", "test")
    sys.exit(run_module("pytest", *sys.argv[1:], folder=ROOT))
