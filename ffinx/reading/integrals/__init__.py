"""Targets and masters of families: lists, ranges and sums of integrals, in any notation."""
