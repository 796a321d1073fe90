"""A solution, written for people and for other programs."""
