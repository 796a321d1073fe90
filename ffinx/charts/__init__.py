"""From a twist to the charts whose residues add up to an intersection number."""
