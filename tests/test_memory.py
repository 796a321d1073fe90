import pytest

from ffinx.memory import available_memory

MACHINE = None


@pytest.mark.parametrize(
    "groups, limits, expected",
    [
        # Slurm limits the job, and puts the process in a group below that.
        ("0::/job_7/step_batch", {"job_7/memory.max": 5000, "job_7/step_batch/memory.max": "max"}, 5000),
        ("0::/job_7", {"job_7/memory.max": 5000, "job_8/memory.max": 10, "memory.max": 9000}, 5000),
        ("5:cpu:/a\n4:memory:/slurm/job:7\n0::/", {"memory/slurm/job:7/memory.limit_in_bytes": 6000}, 6000),
        # A container may see its own group as the root.
        ("4:memory:/docker/1f", {"memory/memory.limit_in_bytes": 7000}, 7000),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, MACHINE),
    ],
)
def test_the_tightest_limit_counts(tmp_path, groups, limits, expected):
    machine = available_memory(tmp_path)
    for name, text in {
        "proc/self/cgroup": groups,
        **{f"sys/fs/cgroup/{k}": v for k, v in limits.items()},
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert available_memory(tmp_path) == (expected or machine)
