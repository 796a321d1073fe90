"""From files and Python objects to keys, names and expressions that know their place."""
