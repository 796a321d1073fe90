"""All that compiles kernels and keeps their code, and so every use of the private parts of numba."""
