"""Long stretches of a tape as checkpoints, so that a run which was killed need not record them again."""

import time
from collections.abc import Callable
from itertools import islice

import numpy as np
from flint import fmpq

from ffinx.program.recording import NODES, WORDS, Nodes
from ffinx.program.tape import Tape

# A quicker stretch is not worth its room on the disk.
LEAST_SECONDS = 20.0


def remembered(tape: Tape, work: Callable[[], Nodes], *question: np.ndarray) -> Nodes:
    """The nodes that the work returns. If they are recalled, nothing else that it would do is done."""
    checkpoints, words, size, constants = (
        tape.budget.checkpoints,
        len(tape.code),
        tape.size,
        len(tape.constants),
    )
    if not checkpoints.saves:
        return work()
    key = checkpoints.key("stretch", tape.buffers.samples[:size], *question)
    if noted := checkpoints.recall(key):
        code, samples, texts, leaves, nodes = noted
        buffers = tape.reserve(len(samples), len(code) // 2)
        buffers.code[words : words + len(code)], buffers.samples[size : size + len(samples)] = code, samples
        buffers.used[WORDS], buffers.used[NODES] = words + len(code), size + len(samples)
        tape.constants.update(zip(map(_number, texts.tobytes().split()), leaves.tolist(), strict=True))
        return nodes
    start, nodes = time.monotonic(), work()
    if time.monotonic() - start >= LEAST_SECONDS:
        new = dict(islice(tape.constants.items(), constants, None))
        text = " ".join(f"{int(x.numerator):x}/{int(x.denominator):x}" for x in new)
        stretch = tape.code[words:], tape.buffers.samples[size : tape.size]
        checkpoints.note(
            key, *stretch, np.frombuffer(text.encode(), np.uint8), np.array([*new.values()], np.int32), nodes
        )
    return nodes


def _number(text: bytes) -> fmpq | int:
    numerator, denominator = (int(part, 16) for part in text.split(b"/"))
    return numerator if denominator == 1 else fmpq(numerator, denominator)
