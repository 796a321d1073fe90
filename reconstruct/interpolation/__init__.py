"""The first prime, which finds the factors and monomials of every output."""
