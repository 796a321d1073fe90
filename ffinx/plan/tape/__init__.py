"""Straight-line programs: recording them, and making them short."""
