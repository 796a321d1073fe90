"""From one prime to the rationals: later primes, and the final test."""
