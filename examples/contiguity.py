"""Write 2F1(a + 1, b; c; x) in terms of two of its neighbours, and compare with numerical values.

Euler's integral is B(b, c - b) 2F1(a, b; c; x) = ∫ u dz/(z (1 - z)) from 0 to 1, with the twist u below.
"""

import sympy

import ffinx

a, b, c, x, z = sympy.symbols("a b c x z")
euler = 1 / (z * (1 - z))
twist = ffinx.Twist(z**b * (1 - z) ** (c - b) * (1 - x * z) ** -a, [z], masters=[euler, z * euler])

# Dividing by 1 - x z raises a. The second master raises b and c, and the beta function gives it a factor b/c.
first, second = twist.decompose(euler / (1 - x * z)).coefficients
relation = sympy.Eq(
    sympy.hyper([a + 1, b], [c], x),
    first * sympy.hyper([a, b], [c], x) + second * b / c * sympy.hyper([a, b + 1], [c + 1], x),
)
print(relation.lhs, "=", relation.rhs)

point = {a: 0.3, b: 1.4, c: 2.9, x: 0.25}
print("left: ", relation.lhs.subs(point).evalf(12))
print("right:", relation.rhs.subs(point).evalf(12))
