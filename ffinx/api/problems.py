"""Problems stated in Python. Each call fills in the keys of a problem file, and goes the same way as one."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from os import PathLike
from typing import Any, Self, TypedDict, Unpack

from ffinx.api.results import Chart, Result, sympy_charts
from ffinx.api.symbols import Symbols
from ffinx.errors import InputError
from ffinx.model.problems import METHODS, Problem
from ffinx.reading.points import parse_point
from ffinx.reading.sources.keys import Entry
from ffinx.requests.reader import load_problem, read_problem
from ffinx.solving.run import Run


class Options(TypedDict, total=False):
    """The options of `run`."""

    at: str | Mapping[Any, Any] | None
    prime: int | None
    jobs: int
    workdir: str | PathLike[str] | None
    scheduler: Any
    method: str


def run(problem: str | PathLike[str] | Mapping[str, Any], **options: Unpack[Options]) -> Result:
    """Solve a problem file, a mapping with the keys of one, or a folder with a jobs.yaml of Kira's.

    Options:
        method: The route to coefficients: "auto", "residues" or "elimination".
        at: A value for each parameter, as a mapping or as "s=3,g1=1/7". The entries are then numbers.
        prime: With `at`, give residues modulo this prime.
        jobs: Threads that eliminate, probe and interpolate; -1 for one on each core.
        workdir: Keep the work in this directory, and carry on from what is there.
        scheduler: A Dask scheduler's address, cluster or client.

    Raises:
        InputError: The problem is malformed, ambiguous or past a limit.
        MethodError: It is beyond the method, or a self-check failed.
    """
    if isinstance(problem, str | PathLike):
        return _solve(load_problem(problem), str(problem), Symbols(None), options)
    return _solve(read_problem(problem), "problem", Symbols(problem), options)


def _solve(problem: Problem, source: str, symbols: Symbols, options: Options) -> Result:
    given = Entry(options, source)
    given.allow(Options.__annotations__)
    at, workdir = options.get("at"), options.get("workdir")
    point = None if at is None else parse_point(at, problem.parameters, source="at", limits=problem.limits)
    prime = given["prime"].integer() if given["prime"].given else None
    jobs = options.get("jobs", 1)
    if not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1):
        raise InputError(f"jobs must be a positive integer or -1, not {jobs!r}")
    if not isinstance(workdir, str | PathLike | None):
        raise given["workdir"].expected("a path")
    request = Run(_by_route(problem, options.get("method", "auto")), source, point, prime)
    return Result(request.answer(int(jobs), workdir, options.get("scheduler")), symbols)


def _by_route(problem: Problem, method: str) -> Problem:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return replace(problem, method=method)


class _Integrals:
    """What twists and families have in common."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self._keys = keys
        self._read()

    def masters(self, targets: Any = None, *, method: str = "auto") -> list[Any]:
        """The masters: the listed ones, completed. With `targets`, those that `decompose` would use.

        Targets set the top sectors of a family, and add masters to a twist if they have new poles.
        """
        problem, symbols = self._read(decompose=_table(targets=targets))
        from ffinx.solving.survey import find_masters

        solution = find_masters(_by_route(problem, method))
        for message in solution.warnings or ():
            warnings.warn(message, stacklevel=2)
        return Result(solution, symbols).masters

    def decompose(self, targets: Any, **options: Unpack[Options]) -> Result:
        """Write targets in terms of the masters: see the result's `masters` and `coefficients`."""
        return self._solve(options, decompose={"targets": targets})

    def derive(self, wrt: Any, **options: Unpack[Options]) -> Result:
        """Differentiate the masters in some parameters: see the result's `masters` and `derivatives`."""
        return self._solve(options, derive={"wrt": wrt})

    def operator(self, of: Any, wrt: Any, **options: Unpack[Options]) -> Result:
        """The differential equation of least order for one integral: see the result's `operator`."""
        return self._solve(options, operator={"of": of, "wrt": wrt})

    def _charts(self, **tables: Any) -> list[Chart]:
        problem, symbols = self._read(**tables)
        from ffinx.solving.survey import find_charts

        return [chart for table in find_charts(problem) for chart in sympy_charts(table, symbols)]

    def _solve(self, options: Options, **tables: Any) -> Result:
        problem, symbols = self._read(**tables)
        return _solve(problem, type(self).__name__, symbols, options)

    def _read(self, **tables: Any) -> tuple[Problem, Symbols]:
        keys = self._keys | tables
        return read_problem(keys, source=type(self).__name__), Symbols(keys)


def _table(**keys: Any) -> dict[str, Any] | None:
    return keys if any(value is not None for value in keys.values()) else None


class Twist(_Integrals):
    """Integrals of rational functions against a product of powers, such as "z^a * (1 - z)^b".

    Expressions are strings in the syntax of a problem file, numbers or SymPy expressions. A form is a
    rational function, standing for itself times dz1∧…∧dzn. `masters` are preferred masters, and `limits`
    has keys of the `[limits]` table. The methods take the options of `run`.
    """

    def __init__(
        self, twist: Any, variables: Any, *, masters: Any = None, limits: Mapping[str, int] | None = None
    ) -> None:
        super().__init__({"twist": twist, "variables": variables, "masters": masters, "limits": limits})

    def intersect(self, left: Any, right: Any, **options: Unpack[Options]) -> Any:
        """The matrix of intersection numbers: a row for each left form, a column for each right form.

        A right form may hold "delta[P1, ...]", which in SymPy is `IndexedBase("delta")[P1, ...]`.
        """
        return self._solve(options, intersect={"left": left, "right": right}).intersections

    def charts(self, left: Any = None, right: Any = None, *, targets: Any = None) -> list[Chart]:
        """The charts behind `intersect(left, right)`, `decompose(targets)` or, with neither, `masters()`."""
        return self._charts(intersect=_table(left=left, right=right), decompose=_table(targets=targets))

    def __repr__(self) -> str:
        return f"Twist({self._keys['twist']!r}, {self._keys['variables']!r})"


class Family(_Integrals):
    """A family of Feynman integrals in dimension d, or in `dimension`.

    An integral is a list of indices. A sum of them is a string such as "s*F[1,1] - k.p*F[2,1]", or a SymPy
    expression in which a function or an indexed name stands for the family, and `sp(k, p)` for k.p.

    The arguments are the keys of a problem file. The methods take the options of `run`.
    """

    def __init__(
        self,
        propagators: Any,
        loop_momenta: Any,
        external_momenta: Any = None,
        scalar_products: Mapping[Any, Any] | None = None,
        *,
        name: str | None = None,
        dimension: Any = None,
        cut: Any = None,
        top_sectors: Any = None,
        symmetries: bool | None = None,
        masters: Any = None,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        family = {
            "name": name,
            "dimension": dimension,
            "propagators": propagators,
            "loop_momenta": loop_momenta,
            "external_momenta": external_momenta,
            "scalar_products": scalar_products,
            "cut": cut,
            "top_sectors": top_sectors,
            "symmetries": symmetries,
        }
        super().__init__({"family": family, "masters": masters, "limits": limits})

    @classmethod
    def from_kira(
        cls,
        folder: str | PathLike[str],
        *,
        name: str | None = None,
        dimension: Any = None,
        cut: Any = None,
        top_sectors: Any = None,
        symmetries: bool | None = None,
        masters: Any = None,
        limits: Mapping[str, int] | None = None,
    ) -> Self:
        """The family in a folder of Kira's files. `name` picks one of several."""
        self, family = cls.__new__(cls), {"kira": folder, "name": name, "dimension": dimension, "cut": cut}
        family |= {"top_sectors": top_sectors, "symmetries": symmetries}
        _Integrals.__init__(self, {"family": family, "masters": masters, "limits": limits})
        return self

    def charts(self, *, targets: Any = None) -> list[Chart]:
        """The charts on every cut, for `decompose(targets)` or else `masters()`. Line i is called zi."""
        return self._charts(decompose=_table(targets=targets))

    def __repr__(self) -> str:
        keys = ", ".join(
            f"{key}={value!r}" for key, value in self._keys["family"].items() if value is not None
        )
        return f"<Family {keys}>"


class Families(_Integrals):
    """Several families with one set of masters. An integral is a string, such as "crossed[1,1,0]".

    Each member is a `Family`, or a mapping with the keys of a `[[family]]` table. The methods take the
    options of `run`.
    """

    def __init__(
        self,
        families: Iterable[Family | Mapping[str, Any]],
        *,
        masters: Any = None,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        if isinstance(families, Mapping) or not isinstance(families, Iterable):
            raise Entry(families, "Families").expected("a list of families")
        members = [each._keys if isinstance(each, Family) else {"family": each} for each in families]
        if any(member.get(key) is not None for member in members for key in ("masters", "limits")):
            raise InputError("Families: give masters and limits to Families itself, not to its members")
        super().__init__(
            {"family": [member["family"] for member in members], "masters": masters, "limits": limits}
        )

    def __repr__(self) -> str:
        return f"<Families {', '.join(str(family.get('name') or 'F') for family in self._keys['family'])}>"
