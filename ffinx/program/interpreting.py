"""A program run in Python, on the values of any field or ring."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq

from ffinx.program.program import Program


def interpret(
    program: Program,
    inputs: Sequence[Any],
    number: Callable[[fmpq], Any],
    watch: Callable[[Any], None],
    places: Sequence[int] | None = None,
) -> list[Any]:
    """The outputs at some places, or all. `watch` sees each value on the way."""
    outputs = (program.outputs if places is None else program.outputs[list(places)]).tolist()
    slots = [*inputs, *map(number, program.constants)]
    slots += [None] * (program.slots - len(slots))
    for target, operands in _needed(program, outputs):
        if len(operands) == 1:
            value = slots[operands[0]] ** -1
        else:
            value = slots[operands[0]] * slots[operands[1]]
            for a, b in zip(operands[2::2], operands[3::2], strict=True):
                watch(value)
                value = value + slots[a] * slots[b]
        watch(value)
        slots[target] = value
    return [slots[slot] for slot in outputs]


def _needed(program: Program, outputs: list[int]) -> list[tuple[int, list[int]]]:
    """The instructions that these outputs rest on, each as its slot and its operands."""
    code, start, instructions = program.code.tolist() if outputs else [], 0, []
    while start < len(code):
        end = start + 2 + max(1, 2 * code[start + 1])
        instructions.append((code[start], code[start + 2 : end]))
        start = end
    live, kept = set(outputs), []
    for target, operands in reversed(instructions):
        if target in live:
            live.remove(target)
            live.update(operands)
            kept.append((target, operands))
    return kept[::-1]
