"""A stored plan with the right checksums and the wrong contents is made again."""

import copy
import random

import numpy as np
import pytest

from ffinx.exact.stored import load_plan, open_checkpoints, open_workdir
from ffinx.program.validity import is_valid
from ffinx.requests.reader import load_problem
from reconstruct.running import RunWarning

BUBBLE = "starters/bubble.toml"
RUN = ["run", BUBBLE, "--at=d=1/3,s=2,m2=5", "--workdir=work"]
FAULTS = {
    "code": [lambda a: a[:-1], lambda a: a[None], lambda a: a.astype(float), lambda a: a + 2**30],
    "outputs": [lambda a: a[1:], lambda a: -a, lambda a: a + 10**6, lambda a: a.astype(np.int64) + 2**32],
    "slots": [lambda n: n - 1, lambda n: 10**15, str, float],
    "inputs": [lambda n: n - 1, lambda n: -1],
    "constants": [lambda c: c * 999, lambda c: ["1/0", *c[1:]], lambda c: None],
    "blocks": [lambda b: b[1:], lambda b: b[::-1], lambda b: [[*b[0][:2], 4, 1], *b[1:]], lambda b: [[1]]],
    "masters": [lambda m: m[1:], lambda m: None, lambda m: [None, None]],
    "denominators": [lambda d: [[]], lambda d: [[[[1], "1/1"]]], lambda d: [[[[-1, 0, 0], "1/1"]]]],
    "warnings": [lambda w: None],
    "version": [lambda v: None],
}


@pytest.fixture
def stored(ffinx):
    answer, problem = ffinx(*RUN).output, load_problem(BUBBLE)
    return answer, problem, open_workdir("work", problem)


def test_a_slot_out_of_range_costs_a_warning(ffinx, stored):
    answer, _, work = stored
    arrays, metadata = work.load("plan")
    arrays["code"][2] = 2**31 - 1
    work.save("plan", arrays, metadata)
    status, output, errors = ffinx(*RUN)
    assert (status, output) == (0, answer) and "is not valid, and is made again" in errors
    assert ffinx(*RUN) == (0, answer, "")


def test_no_part_is_trusted(stored):
    _, problem, work = stored
    whole = work.load("plan")
    for key, faults in FAULTS.items():
        for fault in [*faults, None]:
            arrays, metadata = copy.deepcopy(whole)
            home = arrays if key in arrays else metadata
            value = home.pop(key)
            if fault:
                home[key] = fault(value)
            work.save("plan", arrays, metadata)
            with pytest.warns(RunWarning, match="not valid"):
                assert load_plan(work, problem) is None, key


def runs_in_python(program):
    leaves, code = program.inputs + len(program.constants), program.code.tolist()
    filled = set(range(leaves))
    while code:
        slot, count = [*code, -1][:2]
        size = 2 * count or 1
        operands, code = code[2 : 2 + size], code[2 + size :]
        if (
            len(operands) != size
            or not filled.issuperset(operands)
            or slot not in range(leaves, program.slots)
        ):
            return False
        filled.add(slot)
    return filled.issuperset(program.outputs.tolist())


def test_a_changed_word_passes_just_if_the_program_still_runs(stored):
    _, problem, work = stored
    program, draws, verdicts = load_plan(work, problem).program, random.Random(0), set()
    for _ in range(500):
        place = draws.randrange(len(program.code))
        usual = program.code[place]
        program.code[place] = draws.choice([-(2**31), -1, 0, usual + 1, program.slots, 2**30, 2**31 - 1])
        verdict = is_valid(program)
        assert verdict == runs_in_python(program)
        program.code[place] = usual
        verdicts.add(verdict)
    assert verdicts == {False, True}


def test_findings_of_a_killed_planning_add_up_and_must_come_from_this_code(stored):
    work = stored[2]
    for name, value in ("seeds", 1), ("weights", 2**40):
        (checkpoints := open_checkpoints(work)).note(name, np.full((2, 2), value), np.arange(0))
        checkpoints.flush()
    checkpoints = open_checkpoints(work)
    assert [array.tolist() for array in checkpoints.recall("seeds")] == [[[1, 1]] * 2, []]
    assert checkpoints.recall("weights")[0].tolist() == [[2**40] * 2] * 2
    work.save("planning", work.load("planning").arrays, "other code")
    assert open_checkpoints(work).recall("seeds") is None
