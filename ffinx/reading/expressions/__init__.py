"""From the text of an expression to its tree, and from the tree to its value."""
