"""Linear algebra, dense and sparse. Numbers at one point choose the pivots, and the tape records the rest."""
