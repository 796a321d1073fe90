"""From a family of Feynman integrals to twists on its cuts."""
