import os
import signal

import pytest

from ffinx.apart import apart


def test_a_value_comes_back_from_another_process():
    assert apart(os.getppid, 600) == os.getpid()


def test_an_error_comes_back_as_itself():
    with pytest.raises(ZeroDivisionError):
        apart(lambda: 1 / 0, 600)


def test_work_that_never_ends_or_is_ended_has_no_value():
    with pytest.raises(TimeoutError):
        apart(signal.pause, 0.1)
    with pytest.raises(MemoryError):
        apart(lambda: os._exit(1), 600)
