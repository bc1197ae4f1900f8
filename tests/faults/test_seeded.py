"""Repeats, reordering across topics and crashes change no invoice, balance, letter or order."""

import pytest

from tests.faults.seeded import COMPARED, describe, outcome


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return outcome(tmp_path_factory.mktemp("clean"))[0]


def test_the_clean_run_has_every_kind_of_result_that_is_compared(clean):
    assert {result[0] for result in clean} == {*COMPARED, "balance"}


@pytest.mark.parametrize("seed", [0, 1, 5, 9])
def test_a_run_with_faults_ends_like_the_clean_one(clean, tmp_path, seed):
    results, faults = outcome(tmp_path, seed)
    assert results == clean, describe(clean, results)
    assert set(faults) == {"before a commit", "after a commit", "in a relay", "offset lost"}


def test_a_seed_replays_the_same_faults(tmp_path):
    assert outcome(tmp_path, 3) == outcome(tmp_path, 3)


@pytest.mark.parametrize("sabotage", ["offset first", "no inbox"])
def test_the_check_goes_red_when_a_guarantee_is_switched_off(clean, tmp_path, sabotage):
    assert outcome(tmp_path, 2, sabotage=sabotage)[0] != clean
