"""One module for each question that a problem can ask. `registry.py` lists them."""
