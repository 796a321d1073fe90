"""From charts to a straight-line program that is valid for every prime."""
