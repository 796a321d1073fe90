"""Exact algebra that every stage shares."""
