import pytest
from trial_boxes import Watched, assert_right, evaluate, request, shifted

from reconstruct.running import (
    JobArray,
    RoundWritten,
    RunWarning,
    WorkDirectory,
    WorkDirectoryError,
    evaluate_share,
    read_status,
)
from reconstruct.running.jobs.rounds import ranges
from reconstruct.running.sampling import open_sampler

QUESTIONS = [[request(10)], [request(50, 1), request(21, 2, 101)], [request(4, 3)], [request(11, 4)]]


def replay(workdir, shares=3, box=evaluate):
    with open_sampler(box, "xy", workdir=workdir, scheduler=JobArray(shares, local_probes=10)) as sampler:
        assert sampler.queued
        for question in QUESTIONS:
            assert_right(question, sampler.sample(question))


def next_round(workdir, shares=3):
    with pytest.raises(RoundWritten) as written:
        replay(workdir, shares)
    return written.value.number, written.value.probes


@pytest.mark.parametrize("shares", [1, 3, 15])
def test_each_large_question_is_one_round_of_equal_shares(tmp_path, shares):
    for number, probes in [(1, 71), (2, 11)]:
        assert next_round(tmp_path, shares) == (number, probes)
        made = [evaluate_share(evaluate, "xy", tmp_path, index + 1) for index in range(shares)]
        assert sum(made) == probes
        assert max(made) - min(made) <= 1
    replay(tmp_path, shares)
    assert read_status(tmp_path).probes == 96


def test_missing_shares_are_named_and_run_alone(tmp_path):
    next_round(tmp_path, 5)
    evaluate_share(evaluate, "xy", tmp_path, 3)
    assert "shares missing: 1-2,4-5 (57 probes)" in str(read_status(tmp_path))
    assert [evaluate_share(evaluate, "xy", tmp_path, index) for index in (3, 4)] == [0, 14]
    assert read_status(tmp_path).missing_shares == (1, 2, 5)


def test_preparing_again_keeps_the_round_or_deals_out_what_is_left(tmp_path):
    assert next_round(tmp_path) == next_round(tmp_path) == (1, 71)
    evaluate_share(evaluate, "xy", tmp_path, 2)
    assert next_round(tmp_path, 2) == (2, 47)
    assert [evaluate_share(evaluate, "xy", tmp_path, index) for index in (1, 2)] == [24, 23]
    assert next_round(tmp_path) == (3, 11)


def test_an_interrupted_share_carries_on(tmp_path):
    work, box = tmp_path / "work", Watched(tmp_path / "log")

    def interrupted(points, prime):
        if box.probes() > 10:
            raise KeyboardInterrupt
        return box(points, prime)

    next_round(work)
    with pytest.raises(KeyboardInterrupt):
        evaluate_share(interrupted, "xy", work, 2)
    assert [evaluate_share(evaluate, "xy", work, index) for index in (1, 2, 3)] == [24, 19, 23]
    assert next_round(work) == (2, 11)


def test_a_truncated_share_is_missing_again_and_status_changes_nothing(tmp_path):
    next_round(tmp_path, 1)
    earlier = set((tmp_path / "probes").iterdir())
    evaluate_share(evaluate, "xy", tmp_path, 1)
    file = (set((tmp_path / "probes").iterdir()) - earlier).pop()
    file.write_bytes(file.read_bytes()[:-1])
    with pytest.warns(RunWarning, match="truncated"):
        assert read_status(tmp_path).missing_shares == (1,)
    assert file.exists()


def test_a_plain_run_that_takes_over_asks_the_questions_of_the_array(tmp_path):
    with open_sampler(evaluate, "xy", workdir=tmp_path) as sampler:
        assert not sampler.queued
    next_round(tmp_path)
    with open_sampler(evaluate, "xy", workdir=tmp_path) as sampler:
        assert sampler.queued


def test_a_share_must_exist_and_be_of_this_box(tmp_path):
    directory = WorkDirectory(tmp_path, "problem")
    with pytest.raises(WorkDirectoryError, match="no round"):
        evaluate_share(evaluate, "xy", directory, 1)
    next_round(directory)
    for index in (0, 4):
        with pytest.raises(WorkDirectoryError, match="shares 1 to 3"):
            evaluate_share(evaluate, "xy", directory, index)
    with pytest.raises(WorkDirectoryError, match="another box"):
        evaluate_share(shifted, "xy", directory, 1)


def test_ranges_are_written_as_schedulers_take_them():
    assert ranges([1, 2, 3, 7, 9, 10]) == "1-3,7,9-10"
