"""A problem, checked and in exact form. Every later stage starts from these classes."""
