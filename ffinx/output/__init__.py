"""Writing a solution for people and for other programs."""
