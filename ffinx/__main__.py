"""`python -m ffinx` is the command `ffinx`."""

import sys

from ffinx.cli import main

if __name__ == "__main__":
    sys.exit(main())
