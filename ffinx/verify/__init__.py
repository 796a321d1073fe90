"""Checks of the solver against identities, and of a result from anywhere against the solver."""
