"""Varied work for sympy, to have a flat profile of real code."""

import sympy  # type: ignore[import-not-found]
from sympy.abc import x, y, z  # type: ignore[import-not-found]
from sympy.core.cache import clear_cache  # type: ignore[import-not-found]


def work(degree: int) -> None:
    sympy.integrate(x**degree * sympy.exp(x) * sympy.sin(x), x)
    sympy.factor(sympy.expand((x + y + z) ** degree * (x - 2 * y) ** 3))
    sympy.simplify((sympy.sin(x) ** 2 + sympy.cos(x) ** 2) ** degree / (x**2 - 1) * (x + 1))
    sympy.series(sympy.tan(x) * sympy.exp(x), x, 0, degree + 3)
    sympy.solve([x**2 + y - degree, x - y + 1], [x, y])
    sympy.limit((1 + degree / x) ** x, x, sympy.oo)
    sympy.Matrix(3, 3, lambda row, column: (x + row) ** column + degree * y).inv()
    sympy.latex(sympy.diff(sympy.exp(sympy.sin(x * y)), x, degree))


for degree in [1, 2, 3, 4] * 3:
    clear_cache()
    work(degree)
