"""A whole run, from a problem to its solution, and what planning alone can tell."""
