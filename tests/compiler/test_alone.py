"""Each strategy and each simplification is right by itself, and not only where it wins the contest."""

import pytest
from alone import SIMPLIFICATIONS, SUITED, check_simplification, check_strategy
from hypothesis import given, settings
from hypothesis import strategies as st
from steering import NAMES

seeds = st.integers(0, 2**31)


def test_every_strategy_has_circuits_that_suit_it():
    assert SUITED.keys() == NAMES


@pytest.mark.parametrize("name", SUITED)
@settings(max_examples=15)
@given(seeds)
def test_every_candidate_of_a_strategy_is_right(name, seed):
    check_strategy(name, seed)


@pytest.mark.parametrize("name", SIMPLIFICATIONS)
@given(seeds)
def test_a_simplification_keeps_what_is_read(name, seed):
    check_simplification(name, seed)


@pytest.mark.parametrize("name", [*SUITED, *SIMPLIFICATIONS])
def test_the_circuits_give_each_some_work(name):
    check = check_strategy if name in SUITED else check_simplification
    assert any(check(name, seed) for seed in range(10))
