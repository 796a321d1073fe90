"""From intersection numbers to masters and their coefficients."""
