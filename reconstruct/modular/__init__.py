"""Arithmetic modulo a prime below 2^63, on NumPy arrays, and the way back to rational numbers."""
