"""What all steps of one reconstruction share: primes, random choices, the box and the price of a probe."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from itertools import takewhile
from typing import Self, TypeAlias, TypeVar

import numpy as np
from flint import fmpz, nmod_poly

from reconstruct.cores import thread_count
from reconstruct.errors import LimitExceededError, NoValuesError
from reconstruct.limits import Limits
from reconstruct.modular.field import Field, UnluckyError, residues
from reconstruct.modular.kernels import Indices
from reconstruct.modular.univariate import Nodes
from reconstruct.sampler import Progress, Receiver, Request, Residues, Sampler, Samples

Quotient: TypeAlias = tuple[nmod_poly, nmod_poly]
Item = TypeVar("Item")
Answer = TypeVar("Answer")

_WORTH_THREADS = 50_000  # Values to be processed.
_FEW_PRIMES = 40


class Session:
    def __init__(
        self,
        sampler: Sampler,
        variables: int,
        *,
        seed: int,
        prime_bits: int,
        batch: int,
        limits: Limits,
        n_jobs: int,
        progress: Progress | None,
    ) -> None:
        self.variables, self.prime_bits, self.batch, self.limits = variables, prime_bits, batch, limits
        self.rng = np.random.default_rng(seed)
        self.queued = sampler.queued
        self.report: Progress = progress or (lambda stage, done, total: None)
        self.probes = 0
        self.primes: set[int] = set()
        self._sampler, self._n_jobs = sampler, n_jobs
        self._columns: Indices | None = None

    def grid_allowance(self, line_probes: int, outputs: int) -> float:
        """The probes that a grid may spend to replace lines, which need fewer but take longer to solve."""
        if self.batch > 1:
            return 3 * line_probes + 300 * outputs
        return line_probes * (1.08 + outputs / 500 + line_probes / 400_000)

    def each(self, function: Callable[[Item], Answer], items: Sequence[Item], work: int) -> list[Answer]:
        """Map a function that draws nothing at random. Threads suffice, since kernels release the GIL."""
        workers = min(self.workers(work), len(items))
        if workers <= 1:
            return [function(item) for item in items]
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(function, items))

    def workers(self, work: int) -> int:
        return 1 if work < _WORTH_THREADS else thread_count(self._n_jobs)

    @property
    def holds_whole_rows(self) -> bool:
        return self._sampler.holds_whole_rows

    @contextmanager
    def restricted(self, columns: Indices | None) -> Iterator[None]:
        """Meanwhile the box has only these of its present outputs, if any are named."""
        before, self._columns = self._columns, self._in_box(columns)
        try:
            yield
        finally:
            self._columns = before

    def through(self, sampler: Sampler) -> Self:
        """The same primes and random choices for another box, whose probes are dear."""
        other = copy(self)
        other._sampler, other._columns, other.batch, other.queued = sampler, None, 1, sampler.queued
        return other

    def ask(self, requests: Sequence[Request]) -> list[Samples]:
        return self._sampler.sample(self._counted(requests))

    def stream(self, requests: Sequence[Request], receive: Receiver) -> None:
        self._sampler.stream(self._counted(requests), receive)

    def _counted(self, requests: Sequence[Request]) -> list[Request]:
        self.probes += sum(len(request.points) for request in requests)
        if self.probes > self.limits.probes:
            raise LimitExceededError(
                f"the box needs more than {self.limits.probes} probes; raise Limits.probes to go on", "probes"
            )
        return [Request(points, prime, self._in_box(columns)) for points, prime, columns in requests]

    def _in_box(self, columns: Indices | None) -> Indices | None:
        if columns is None:
            return self._columns
        return columns if self._columns is None else self._columns[columns]

    def fresh_prime(self, count: int) -> tuple[Field, Residues, Residues]:
        """An unused prime at which the box works, with so many random points and their values."""
        for _ in range(self.limits.misses):
            field = Field(self._draw_prime())
            points, values, found, misses = [], [], 0, 0
            while misses < (self.limits.misses if self.variables else 1):
                trial = field.random(self.rng, max(count - found, misses), self.variables)
                (samples,) = self.ask([Request(trial, field.prime)])
                points.append(trial[samples.valid])
                values.append(samples.values[samples.valid])
                found += len(points[-1])
                misses = 0 if len(points[-1]) else misses + len(trial)
                if found >= count:
                    return field, np.vstack(points)[:count], np.vstack(values)[:count]
        raise NoValuesError(
            f"the box had no value at random points modulo {self.limits.misses} primes in a row; "
            "if it works only rarely, raise Limits.misses"
        )

    def further_primes(self, used: int) -> int:
        """How many to take at once, beside one, when so many have not sufficed.

        A queue is slow to answer, and each try at lifting long numbers takes longer than a prime's probes.
        """
        wanted = used if self.queued else 1 if used < _FEW_PRIMES else used // 5
        return min(wanted, self.limits.primes - used) - 1

    def _draw_prime(self) -> int:
        # Random primes, because coefficients may well be multiples of the largest ones.
        top = 2**self.prime_bits
        while True:
            candidate = int(self.rng.integers(top - top // 64, top)) | 1
            if candidate not in self.primes and fmpz(candidate).is_prime():
                self.primes.add(candidate)
                return candidate

    def scan(
        self, field: Field, ratio: int, sample: Callable[[Residues], Samples], moving: int, least: int = 2
    ) -> list[Quotient]:
        """The rational function in each column of `sample`, from its values at 1, ratio, ratio^2, ...

        So many variables are `moving` along the line, and it needs at `least` so many values.
        """
        highest = self.limits.degree * moving
        quotients: list[Quotient] = []
        nodes, rows = residues([]), []
        asked, count, misses = 0, max(least, self.batch), 0
        while len(nodes) <= 2 * highest + 1:
            trial = field.power(ratio, np.arange(asked, asked + count))
            values, valid = sample(trial)
            asked, misses = asked + count, 0 if valid.any() else misses + count
            if misses >= max(self.limits.misses, 2 * count):
                raise UnluckyError("the box had no value along a line")
            nodes = np.concatenate([nodes, trial[valid]])
            rows.append(values[valid])
            count = max(self.batch, 1 + (len(nodes) + 16) // (24 if self.batch == 1 else 3))
            if len(nodes) > 1 and not misses:
                rows, prepared = [np.vstack(rows)], Nodes(field, nodes)
                fits = map(prepared.rational_function, rows[0].T[len(quotients) :])
                quotients += filter(None, takewhile(bool, fits))
                if any(side.degree() > highest for quotient in quotients for side in quotient):
                    break
                if len(quotients) == values.shape[1]:
                    return quotients
        raise self.degree_error()

    def degree_error(self) -> LimitExceededError:
        return LimitExceededError(
            f"the box fits no rational function of degree up to {self.limits.degree} in each variable: "
            "it is not rational or not repeatable, or Limits.degree must be raised",
            "degree",
        )

    def repair(self, field: Field, points: Residues, samples: Samples) -> Residues:
        """The values at the points, with those that the box refused interpolated from a line through each."""
        refused = np.flatnonzero(~samples.valid)
        if not len(refused):
            return samples.values
        if len(refused) == len(points) > self.limits.misses:
            raise UnluckyError("the box had no value on a whole grid")
        values, least = samples.values.copy(), 2
        for row in refused:
            direction = field.random(self.rng, self.variables)

            def sample(
                nodes: Residues, point: Residues = points[row], direction: Residues = direction
            ) -> Samples:
                line = field.add(point, field.multiply(nodes[:, None], direction))
                return self.ask([Request(line, field.prime)])[0]

            quotients = self.scan(field, int(field.random(self.rng)), sample, self.variables, least)
            least = max(above.degree() + below.degree() + 2 for above, below in quotients)
            values[row] = field.divide(
                *([int(quotient[side][0]) for quotient in quotients] for side in (0, 1))
            )
        return values
