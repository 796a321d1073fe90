"""The notations of other programs: a strict reader for each, on the one parser of expressions."""
