"""The order in one input ρ of every node of a tape, from truncated series at the sample point."""

import numpy as np

from ffinx.algebra.arrays import Words
from ffinx.errors import BeyondMethodError
from ffinx.program.recording import ONE, Nodes, next_instruction
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import minus, plus, raised_inverse, times

LENGTHS = (4, 8, 16, 32, 64)


def exact_orders(tape: Tape, variable: int) -> Nodes:
    """Each cancellation uses up a term of a series, so longer ones are tried while any runs out."""
    for length in LENGTHS:
        series, low = np.zeros((tape.size, length), np.uint64), np.zeros(tape.size, np.int32)
        series[:, 0] = tape.buffers.samples[: tape.size]
        series[variable, 0], low[variable] = series[ONE, 0], 1
        if _expand(tape.code, series, low, tape.modulus):
            return low
        tape.budget.tick()
    raise BeyondMethodError(f"the regulators do not have a limit within {LENGTHS[-1]} orders")


@interpreted_at_first()
@njit(cache=True)
def _expand(code: Nodes, series: Words, low: Nodes, m: Words) -> bool:
    """Each node becomes ρ^low × a series with a nonzero first term, of which `known` terms are right."""
    known, start = np.full(len(low), series.shape[1], np.int64), 0
    while start < len(code):
        node, end = code[start], next_instruction(code, start)
        own = series[node]
        own[:] = 0
        if code[start + 1] == 0:
            a = code[start + 2]
            low[node], known[node] = -low[a], known[a]
            own[0] = raised_inverse(times(series[a, 0], np.uint64(1), m), m)
            for k in range(1, known[a]):
                for j in range(k):
                    own[k] = minus(own[k], times(series[a, k - j], own[j], m), m)
                own[k] = times(own[k], own[0], m)
        else:
            first = last = 1 << 30
            for i in range(start + 2, end, 2):
                first = min(first, low[code[i]] + low[code[i + 1]])
                last = min(last, low[code[i]] + low[code[i + 1]] + min(known[code[i]], known[code[i + 1]]))
            for i in range(start + 2, end, 2):
                shift = low[code[i]] + low[code[i + 1]] - first
                for k in range(shift, last - first):
                    for j in range(k - shift + 1):
                        term = times(series[code[i], j], series[code[i + 1], k - shift - j], m)
                        own[k] = plus(own[k], term, m)
            lost = 0
            while lost < last - first and own[lost] == 0:
                lost += 1
            if lost == last - first:
                return False
            low[node], known[node] = first + lost, last - first - lost
            for k in range(known[node]):
                own[k] = own[k + lost]
        start = end
    return True
