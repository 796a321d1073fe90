"""Exact intersection numbers of twisted cohomology, and the coefficients of master integrals."""
