"""The benchmark of ffinx. Run it from the checkout: `python -m scripts.benchmark --help`."""
