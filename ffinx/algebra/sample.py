"""The one random point at which planning looks at the parameters.

Shapes, ranks and zeros are read off there, since that is far cheaper than with symbols. The point is large
enough that a polynomial of degree D vanishes at it by accident with a chance of D in 2^44.
"""

import random


def sample_point(count: int) -> list[int]:
    """The same first values, whatever the count."""
    draws = random.Random(20220929)
    return [draws.randrange(2**44, 2**45) for _ in range(count)]
