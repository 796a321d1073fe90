"""Checks that need no reference. Each returns what it saw, or raises."""
