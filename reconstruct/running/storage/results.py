"""Finished outputs. Their factors are kept, so that they are printed as they were the first time."""

from itertools import islice

import numpy as np
from flint import fmpq

from reconstruct.function import RationalFunction, ring
from reconstruct.result import Result
from reconstruct.running.storage.folder import Folder
from reconstruct.running.storage.records import Record


def has_result(folder: Folder, box_fingerprint: str | None = None) -> bool:
    names = folder.names("results") if box_fingerprint is None else [_name(box_fingerprint)]
    return any(folder.read(name, only=()) for name in names)


def write_result(folder: Folder, box_fingerprint: str, result: Result) -> None:
    """The integers are, for each function, its scale as a fraction and then its factors' coefficients."""
    integers, exponents, factors = [], [], []
    for function in result.functions:
        integers += [function._scale.p, function._scale.q]
        factors.append([(len(base), int(power)) for base, power in function._powers])
        for base, _ in function._powers:
            integers += [coefficient.p for coefficient in base.coeffs()]
            exponents += base.monoms()
    # Hexadecimal, because Python limits the length of a decimal integer.
    text = " ".join(f"{int(integer):x}" for integer in integers)
    arrays = {"integers": np.frombuffer(text.encode(), np.uint8), "exponents": np.array(exponents, "<u4")}
    variables = result.functions[0].variables if result.functions else ()
    metadata = {"variables": variables, "factors": factors, "probes": result.probes, "primes": result.primes}
    folder.write(_name(box_fingerprint), Record(arrays, metadata))


def read_result(folder: Folder, box_fingerprint: str) -> Result | None:
    record = folder.read(_name(box_fingerprint))
    if record is None:
        return None
    arrays, metadata = record
    integers = (int(word, 16) for word in arrays["integers"].tobytes().split())
    exponents = map(tuple, arrays["exponents"].tolist())
    polynomials = ring(len(metadata["variables"]))
    functions = []
    for factors in metadata["factors"]:
        scale = fmpq(next(integers), next(integers))
        powers = [
            (
                polynomials.from_dict({monomial: next(integers) for monomial in islice(exponents, terms)}),
                power,
            )
            for terms, power in factors
        ]
        functions.append(RationalFunction(metadata["variables"], scale, powers))
    return Result(functions, metadata["probes"], metadata["primes"])


def _name(box_fingerprint: str) -> str:
    return f"results/{box_fingerprint}"
