"""From one prime to the rationals: later primes, rational reconstruction and the final test."""
