"""The short fault campaign."""

import pytest

from benchmarks import fault_campaign
from benchmarks.campaign.judge_bench import motor_left_on
from benchmarks.campaign.judge_record import reading_lost
from benchmarks.campaign.plan import REAL_KILL, plan_of
from benchmarks.campaign.real_kill import killed_for_real


@pytest.mark.parametrize(
    ("seed", "kind"), list(enumerate(["welded-relay", "uncommanded", "reversed", "early-end-switch"], 600))
)
def test_a_short_campaign(seed, kind):
    assert fault_campaign.run(seed, kind).breaches == []


def test_a_killed_process_leaves_the_motor_off_and_the_record_whole():
    with killed_for_real(plan_of(79, REAL_KILL)) as story:
        assert [*motor_left_on(story), *reading_lost(story)] == []
