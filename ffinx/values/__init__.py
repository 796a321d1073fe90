"""Running a program on batches of points modulo a prime."""
