"""The Python interface, whose names the package `ffinx` exports."""
