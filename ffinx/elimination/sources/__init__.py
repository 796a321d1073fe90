"""The kinds of equation that a block can get. `choice.py` chooses among them."""
