import errno
import os
import shutil

import numpy as np
import pytest
from trial_boxes import TEST_PROBES, Watched, assert_right, evaluate, request, shifted

from reconstruct import Limits, reconstruct
from reconstruct.running import BoxError, RunWarning, WorkDirectory, WorkDirectoryError, read_status
from reconstruct.running.sampling import open_sampler
from reconstruct.running.storage import probes, records

REQUESTS = [request(40), request(25, 1, 101)]


def sample(box, workdir, requests=REQUESTS, variables="xy"):
    with open_sampler(box, variables, workdir=workdir) as sampler:
        return sampler.sample(requests)


def contents(path):
    return {file: (file.stat().st_mtime_ns, file.is_file() and file.read_bytes()) for file in path.rglob("*")}


@pytest.fixture
def work(tmp_path):
    return tmp_path / "work"


@pytest.fixture
def box(tmp_path):
    return Watched(tmp_path / "log")


def test_a_record_comes_back_as_it_was_saved(work):
    arrays = {
        "words": np.array([[2**64 - 1, 0]], np.uint64),
        "strided": np.arange(12, dtype=np.int32).reshape(3, 4).T[::2],
        "empty": np.empty((0, 5)),
        "scalar": np.array(True),
        "text": np.array(["ψ", "ab"]),
    }
    WorkDirectory(work, "problem").save("plan", arrays, {"big": 10**40, "names": ["ε\n"]})
    loaded, metadata = WorkDirectory(work, "problem").load("plan")
    assert metadata == {"big": 10**40, "names": ["ε\n"]}
    assert {name: (array.dtype, array.shape, array.tolist()) for name, array in loaded.items()} == {
        name: (array.dtype, array.shape, array.tolist()) for name, array in arrays.items()
    }
    assert WorkDirectory(work, "problem").load("other") is None


def test_objects_and_paths_are_not_saved(work):
    with pytest.raises(TypeError, match="dtype object"):
        WorkDirectory(work, "problem").save("plan", {"big": np.array([10**40])})
    with pytest.raises(ValueError, match="name"):
        WorkDirectory(work, "problem").save("../plan", {})


def test_every_changed_byte_and_every_truncation_is_noticed(work):
    directory = WorkDirectory(work, "problem")
    directory.save("plan", {"numbers": np.arange(3)}, {"rank": 2})
    file = work / "records" / "plan"
    good = file.read_bytes()
    flipped = [good[:at] + bytes([good[at] ^ 2]) + good[at + 1 :] for at in range(len(good))]
    for damaged in [*flipped, *(good[:at] for at in range(len(good))), good + b"\0"]:
        file.write_bytes(damaged)
        with pytest.warns(RunWarning, match="corrupt"):
            assert directory.load("plan") is None


def test_a_newer_format_is_refused_untouched(work, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(records, "FORMAT", 2)
        WorkDirectory(work, "problem")
    before = contents(work)
    with pytest.raises(WorkDirectoryError, match="format version 2"):
        WorkDirectory(work, "problem")
    assert contents(work) == before


def test_stored_probes_are_found_in_any_order_among_new_questions(work, box):
    sample(evaluate, work)
    requests = [REQUESTS[1], request(9, 2), REQUESTS[0]]
    assert_right(requests, sample(box, work, requests))
    assert box.probes() == TEST_PROBES + 9


def test_an_interrupted_question_keeps_its_finished_batches(work, box):
    def interrupted(points, prime):
        if box.probes() > TEST_PROBES + 1:
            raise KeyboardInterrupt
        return box(points, prime)

    with pytest.raises(KeyboardInterrupt):
        sample(interrupted, work)
    assert 0 < read_status(work).probes < 65
    assert_right(REQUESTS, sample(box, work))
    assert box.probes() == 2 * TEST_PROBES + 65


@pytest.mark.parametrize("place", [10, 200, -10])
def test_damaged_probes_are_made_again_once(work, box, place):
    sample(evaluate, work)
    [file] = (work / "probes").iterdir()
    data = bytearray(file.read_bytes())
    data[place] ^= 1
    file.write_bytes(data)
    with pytest.warns(RunWarning, match="computed again"):
        assert_right(REQUESTS, sample(box, work))
    assert_right(REQUESTS, sample(box, work))
    assert box.probes() == 2 * TEST_PROBES + 65


@pytest.mark.parametrize("identity_damaged", [False, True])
@pytest.mark.parametrize(("other_box", "variables"), [(shifted, "xy"), (evaluate, "yx")])
def test_another_problem_is_refused_untouched(work, other_box, variables, identity_damaged):
    sample(evaluate, work)
    if identity_damaged:
        (work / "workdir-identity").write_text("")
    before = contents(work)
    with pytest.raises(WorkDirectoryError, match="another problem"):
        sample(other_box, work, variables=variables)
    assert contents(work) == before


def test_a_damaged_identity_is_restored_from_the_other_files(work, box):
    sample(evaluate, work)
    (work / "workdir-identity").write_text("")
    with pytest.warns(RunWarning, match="identity"):
        assert_right(REQUESTS, sample(box, work))
    assert box.probes() == TEST_PROBES


def test_other_directories_and_files_are_refused_untouched(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    before = contents(tmp_path)
    with pytest.raises(WorkDirectoryError, match="not a work directory"):
        WorkDirectory(tmp_path, "problem")
    with pytest.raises(WorkDirectoryError, match="Not a directory"):
        WorkDirectory(tmp_path / "thesis.tex", "problem")
    assert contents(tmp_path) == before


def test_a_record_copied_from_another_problem_is_not_used(tmp_path):
    WorkDirectory(tmp_path / "a", "a").save("plan", {})
    directory = WorkDirectory(tmp_path / "b", "b")
    shutil.copytree(tmp_path / "a" / "records", tmp_path / "b" / "records")
    with pytest.warns(RunWarning, match="another problem"):
        assert directory.load("plan") is None


def test_two_boxes_under_one_identity_never_share_probes(work):
    directory = WorkDirectory(work, "problem")
    sample(shifted, directory)
    assert_right(REQUESTS, sample(evaluate, directory))


def test_a_box_without_values_cannot_be_recognised(work):
    with pytest.raises(BoxError, match="no value at any test point"):
        sample(lambda points, prime: np.ma.masked_all(points.shape, np.uint64), work)


def test_a_full_disk_is_named_and_loses_nothing(work, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    sample(evaluate, work)
    before = contents(work / "probes")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WorkDirectoryError, match=r"No space left.*run the same command again"):
        sample(evaluate, work, [request(9, 2)])
    assert contents(work / "probes") == before


def test_only_old_partial_files_are_cleared_away(work):
    WorkDirectory(work, "problem")
    old, recent = work / ".old.partial", work / ".recent.partial"
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    WorkDirectory(work, "problem")
    assert (old.exists(), recent.exists()) == (False, True)


def test_tiny_questions_share_files(work):
    with open_sampler(evaluate, "xy", workdir=work) as sampler:
        for seed in range(500):
            sampler.sample([request(2, seed)])
    assert read_status(work).probes == 1000
    assert len(list((work / "probes").iterdir())) < 20


def test_files_are_merged_under_the_eyes_of_another_run(work, box, monkeypatch):
    monkeypatch.setattr(probes, "_UNSAVED_SECONDS", 0)
    monkeypatch.setattr(probes, "_SMALL_FILES", 10)
    requests = [request(1, seed) for seed in range(10)]
    with open_sampler(evaluate, "xy", workdir=work) as first, open_sampler(box, "xy", workdir=work) as second:
        first.sample(requests[:9])
        second.sample(requests[:1])
        first.sample(requests[9:])
        assert len(list((work / "probes").iterdir())) == 1
        assert_right(requests, second.sample(requests))
    assert box.probes() == TEST_PROBES


@pytest.mark.parametrize(
    ("variables", "row"),
    [
        (["ε", "s"], lambda p, e, s: [0, 5, (e - 7**50 * s) ** 2 * pow(-3 * e * (s + 1) ** 3, -1, p)]),
        ([], lambda p: [-pow(3, -1, p)]),
        (["x"], lambda p, x: []),
    ],
)
def test_stored_outputs_are_equal_and_are_printed_alike(work, variables, row):
    def box(points, prime):
        return np.array([[value % prime for value in row(prime, *at)] for at in points.tolist()], np.uint64)

    first = reconstruct(box, variables, workdir=work)
    stored = reconstruct(box, variables, workdir=work, limits=Limits(probes=1))
    assert stored == first
    assert list(map(str, stored.functions)) == list(map(str, first.functions))
