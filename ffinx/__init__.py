"""Exact intersection numbers of twisted cohomology, and the coefficients of master integrals."""

__version__ = "0.1.0"
