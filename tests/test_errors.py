"""Each kind of failure has its type, and the released types still catch it."""

import pickle

import pytest

import ffinx

BUBBLE = ["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": "s"}


def test_a_limit_on_the_work_names_its_key():
    with pytest.raises(ffinx.MethodError) as caught:
        ffinx.Family(*BUBBLE, limits={"series_terms": 300}).decompose([[9, 9]], method="elimination")
    assert isinstance(caught.value, ffinx.LimitReachedError) and caught.value.limit == "series_terms"
    assert pickle.loads(pickle.dumps(caught.value)).limit == "series_terms"


def test_a_limit_on_the_input_is_bad_input_too():
    with pytest.raises(ffinx.InputError) as caught:
        ffinx.Twist("z^a * (1 - z)^b", ["z"]).intersect("(1 + z)^1000000", "1/z")
    assert isinstance(caught.value, ffinx.LimitReachedError)


def test_what_is_beyond_the_method_is_no_limit_and_no_failed_check():
    with pytest.raises(ffinx.BeyondMethodError) as caught:
        ffinx.Family(*BUBBLE[:3], {"p*p": 0}).decompose([[2, 1]], method="residues")
    assert isinstance(caught.value, ffinx.MethodError)
    assert not isinstance(caught.value, ffinx.LimitReachedError | ffinx.CheckError)
