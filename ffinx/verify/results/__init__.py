"""Reading a result, and comparing it with the solver entry by entry."""
