"""The recursion for ψ in each chart, and the sum of its residues."""
