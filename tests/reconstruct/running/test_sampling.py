import subprocess
import sys

import numpy as np
import pytest
from trial_boxes import PRIME, Watched, assert_right, evaluate, request

from reconstruct.running import BoxError, JobArray
from reconstruct.running.batches import CALL_SECONDS, Pace, Piece, gaps
from reconstruct.running.sampling import open_sampler


def sample(box, requests, **options):
    with open_sampler(box, ["x", "y"], **options) as sampler:
        return sampler.sample(requests)


def test_requests_of_any_size_are_answered_in_order():
    requests = [
        request(count, seed, prime) for seed, count in enumerate([1, 300, 0, 7]) for prime in (101, PRIME)
    ]
    assert_right(requests, sample(evaluate, requests))


@pytest.mark.parametrize(
    ("box", "complaint"),
    [
        (lambda points, prime: points.tolist(), "returned list"),
        (lambda points, prime: points[:, 0], r"shape \(1,\)"),
        (lambda points, prime: points.T, r"shape \(2, 1\)"),
        (lambda points, prime: points / 2, "dtype float64"),
        (lambda points, prime: points > 2, "dtype bool"),
        (lambda points, prime: points.astype(object) / 2, "returned float"),
        (lambda points, prime: np.full_like(points, prime), f"returned {PRIME}$"),
        (lambda points, prime: np.full(points.shape, -1), "returned -1$"),
        (lambda points, prime: np.zeros((len(points), len(points)), np.uint64), "1 outputs.*later"),
    ],
)
def test_a_malformed_answer_is_named(box, complaint):
    with pytest.raises(BoxError, match=complaint):
        sample(box, [request(20)])


@pytest.mark.parametrize("dtype", [np.int64, object])
def test_other_integers_are_accepted(dtype):
    asked = request(20)
    [answer] = sample(lambda points, prime: points.astype(dtype), [asked])
    assert answer.values.dtype == np.uint64
    assert answer.values.tolist() == asked.points.tolist()


def test_one_masked_entry_voids_its_row_whatever_it_hides():
    def box(points, prime):
        return np.ma.masked_equal(np.where(points == 5, 2**64 - 1, points), 2**64 - 1)

    asked = request(3)._replace(points=np.array([[1, 2], [3, 5], [6, 7]], np.uint64))
    [answer] = sample(box, [asked])
    assert answer.values.tolist() == [[1, 2], [0, 0], [6, 7]]
    assert answer.valid.tolist() == [True, False, True]


def test_a_box_may_overwrite_its_input_and_reuse_its_output():
    buffer = np.empty((50, 2), np.uint64)

    def box(points, prime):
        buffer[: len(points)] = points
        points[:] = 0
        return buffer[: len(points)]

    asked = request(50)
    [answer] = sample(box, [asked])
    assert answer.values.tolist() == asked.points.tolist() == request(50).points.tolist()


def test_progress_counts_up_to_the_size_of_a_long_question(tmp_path):
    reports = []
    sample(Watched(tmp_path / "log", 0.001), [request(400)], progress=lambda *report: reports.append(report))
    assert reports == sorted(reports)
    assert reports[0][1] < 400
    assert reports[-1] == ("probes", 400, 400)


def test_cheap_work_never_imports_joblib():
    script = """
import sys
import numpy as np
from reconstruct.running.sampling import open_sampler
from reconstruct.sampler import Request

for n_jobs in (1, 2):
    with open_sampler(lambda points, prime: points, ["x"], n_jobs=n_jobs) as sampler:
        for count in (1, 10, 1000):
            sampler.sample([Request(np.ones((count, 1), np.uint64), 101)])
print("joblib" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("options", [{"n_jobs": 0}, {"n_jobs": 1.5}, {"scheduler": JobArray()}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=r"n_jobs|workdir"):
        sample(evaluate, [], **options)


def test_gaps_are_the_complement_of_what_is_covered():
    random = np.random.default_rng(1)
    for _ in range(300):
        covered = [tuple(sorted(pair)) for pair in random.integers(0, 30, (random.integers(4), 2)).tolist()]
        rows = [row for gap in gaps(Piece(0, 5, 25), covered) for row in range(gap.start, gap.stop)]
        assert rows == [row for row in range(5, 25) if not any(a <= row < b for a, b in covered)]


def settled_pace(fixed, per_point, compiling=0.0):
    pace = Pace()
    pace.record(1, compiling + fixed + per_point)
    for _ in range(12):
        pace.record(pace.call_points, fixed + per_point * pace.call_points)
    return pace


@pytest.mark.parametrize("per_point", [1e-6, 1e-3, 0.02])
@pytest.mark.parametrize("compiling", [0, 5])
def test_calls_settle_at_the_aim_and_small_ones_do_not_upset_it(per_point, compiling):
    pace = settled_pace(1e-4, per_point, compiling)
    pace.record(2, 1e-4 + 2 * per_point)
    assert pace.call_points * per_point == pytest.approx(CALL_SECONDS, rel=0.1)
    assert pace.shareable_seconds(10**6, 1) == pytest.approx(10**6 * per_point, rel=0.1)


def test_a_costly_start_makes_calls_long_and_a_costly_probe_does_not():
    assert settled_pace(2.0, 1e-4).call_points * 1e-4 > 10 * 2.0
    assert settled_pace(0.0, 2.0).call_points == 1


def test_compiling_is_not_taken_for_work():
    pace = Pace()
    pace.record(1, 5.0)
    assert pace.shareable_seconds(10**4, 10) == 0
