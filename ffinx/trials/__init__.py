"""What a check has to work with: the answer at a fresh point, and the plans of related problems."""
