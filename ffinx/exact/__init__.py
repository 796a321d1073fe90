"""From values modulo primes to exact functions."""
