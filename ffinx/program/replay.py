"""The nodes of one tape, recorded again on another with other values for the inputs."""

from collections.abc import Sequence

import numpy as np

from ffinx.algebra.arrays import Integers, Words
from ffinx.program.expansion import Expansion
from ffinx.program.recording import WORDS, ZERO, Nodes, finish_sum, next_instruction, push, record_inverse
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit


def substitute(source: Tape, nodes: Nodes, target: Tape, inputs: Sequence[int]) -> Nodes:
    """The nodes with one of the target's for each input. `ZeroDivisionError` if a divisor vanishes."""
    images = np.zeros(source.size, np.int32)
    images[source.inputs] = inputs
    constants = dict(source.constants)
    images[list(constants.values())] = list(map(target.number, constants))
    code = source.code
    starts, products = _needed(code, source.size, nodes.flatten())
    if not _replay(*target.reserve(len(starts), products), code, starts, images):
        raise ZeroDivisionError("the program divides by zero at these inputs")
    return images[nodes]


def around_the_inputs(tape: Tape, matrix: Nodes, variable: int) -> Expansion:
    """The series in h, on the same tape, when h is added to the input with the number `variable`."""
    shifted = Tape(len(tape.inputs) + 1, tape.budget)
    *inputs, step = shifted.inputs
    inputs[variable] = int(shifted.plus(inputs[variable], step))
    return Expansion(shifted, substitute(tape, matrix, shifted, inputs), tape)


@interpreted_at_first()
@njit(cache=True)
def _needed(code: Nodes, size: int, outputs: Nodes) -> tuple[Integers, int]:
    """Where the instructions that the outputs rest on start, and their count of products."""
    needed, starts = np.zeros(size, np.bool_), np.empty(size, np.int64)
    start, count = 0, 0
    while start < len(code):
        starts[count], start, count = start, next_instruction(code, start), count + 1
    for node in outputs:
        needed[node] = True
    first, products = count, 0
    for k in range(count - 1, -1, -1):
        start = starts[k]
        if needed[code[start]]:
            for i in range(start + 2, next_instruction(code, start)):
                needed[code[i]] = True
            first, products = first - 1, products + int(code[start + 1])
            starts[first] = start
    return starts[first:count], products


@interpreted_at_first()
@njit(cache=True)
def _replay(
    code: Nodes, samples: Words, used: Integers, source: Nodes, starts: Integers, images: Nodes
) -> bool:
    for start in starts:
        if source[start + 1] == 0:
            if images[source[start + 2]] == ZERO:
                return False
            images[source[start]] = record_inverse(code, samples, used, images[source[start + 2]])
            continue
        end = used[WORDS] + 2
        for i in range(start + 2, next_instruction(source, start), 2):
            end = push(code, end, images[source[i]], images[source[i + 1]])
        images[source[start]] = finish_sum(code, samples, used, end)
    return True
