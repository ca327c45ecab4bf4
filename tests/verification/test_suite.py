"""Every test of the guidelines has the verdict that the list of known failures, the README and the manual give it."""

import re
from pathlib import Path

import pytest

from crowdsim.base.errors import CrowdsimError
from crowdsim.verification.cases import Verdict
from crowdsim.verification.known_failures import KNOWN_FAILURES
from crowdsim.verification.running import judge, run_trial
from crowdsim.verification.suite import CASES, select
from crowdsim.verification.summary import summary
from crowdsim.world.geometry.layout import runnable_layout

PROJECT = Path(__file__).parents[2]
# One seed does for the rest. These compare times that differ by little more than two seeds do.
SEEDS = {"RiMEA 12a": 3, "RiMEA 12b": 5}


def expected_verdict(case):
    if case.name in KNOWN_FAILURES:
        return Verdict.FAILS
    return Verdict.REPORTED if case.name == "RiMEA 14" else Verdict.PASSES


def case_named(name):
    (found,) = select([name], quick=False)
    return found


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_fails_exactly_as_the_list_of_known_failures_says(case):
    seeds = range(SEEDS.get(case.name, 1))
    runs = {trial: [run_trial(trial, seed) for seed in seeds] for trial in case.trials}
    finding, known = judge(case, runs), KNOWN_FAILURES.get(case.name)
    assert list(finding.faults) == ([known.fault] if known else []), finding.text
    assert case.verdict(finding) is expected_verdict(case)
    assert runs[case.trials[0]][0].result.preset == case.preset


def test_every_test_of_rimea_and_imo_is_there_with_three_of_nist():
    numbers = {case.name.rstrip("abcd") for case in CASES}
    assert numbers == {f"RiMEA {n}" for n in range(1, 17)} | {f"IMO {n}" for n in range(1, 13)} | {
        "NIST 2.7",
        "NIST 4.1",
        "NIST 5.1",
    }
    assert KNOWN_FAILURES.keys() <= {case.name for case in CASES}


def test_only_rimea_1_and_imo_4_claim_a_bound_of_their_guideline():
    assert [case.name for case in CASES if case.guideline_sets_bound] == ["RiMEA 1", "IMO 4"]


def test_the_trials_of_a_case_have_distinct_labels():
    assert all(len({trial.label for trial in case.trials}) == len(case.trials) for case in CASES)


@pytest.mark.parametrize(
    ("name", "people"),
    [
        ("rimea5", 10),
        ("rimea7", 50),
        ("rimea8", 4 * (36 + 38 + 38)),
        ("rimea10", 23),
        ("imo9", 1000),
        ("imo11", 150),
    ],
)
def test_a_scene_holds_as_many_people_as_its_source(name, people):
    assert {runnable_layout(trial.world()).people for trial in case_named(name).trials} == {people}


@pytest.mark.parametrize("page", ["README.md", "docs/validation.md"])
def test_the_page_gives_the_counts_and_names_the_failures(page):
    text = " ".join((PROJECT / page).read_text(encoding="utf-8").replace("`", "").split())
    assert summary({case: expected_verdict(case) for case in CASES}) in text
    assert len(re.findall(r"\d+ of \d+ tests", text)) == 1


def test_the_manual_has_a_row_for_each_case_with_its_preset_and_verdict():
    text = (PROJECT / "docs/validation.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| ((?:RiMEA|IMO|NIST) [\w.]+), [^|]+ \| `(\w+)` \| \**([a-z ]+)\** \|", text, re.MULTILINE
    )
    assert rows == [(case.name, case.preset, expected_verdict(case).value) for case in CASES]


def test_the_summary_counts_neither_a_failure_nor_a_report_as_a_pass():
    verdicts = {
        "rimea1": "passes",
        "rimea2": "passes",
        "rimea7": "fails",
        "rimea14": "only reported",
        "imo4": "passes",
    }
    assert summary({case_named(name): Verdict(word) for name, word in verdicts.items()}) == (
        "3 of 5 tests pass: 2 in lab, and IMO 4 in design. RiMEA 7 fails in lab. RiMEA 14 is only reported, in lab."
    )


def test_a_name_chooses_a_test_its_parts_or_a_guideline():
    assert [case.name for case in select(["RiMEA-12"], quick=True)] == [f"RiMEA 12{part}" for part in "abcd"]
    assert len(select(["imo"], quick=False)) == 12
    with pytest.raises(CrowdsimError, match="there is no test"):
        select(["rimea17"], quick=False)
