"""The verdicts in a few sentences, which the terminal, the report, the README and the manual share."""

from crowdsim.verification.cases import Case, Verdict


def _names(cases: list[Case]) -> str:
    *rest, last = (case.name for case in cases)
    return f"{', '.join(rest)} and {last}" if rest else last


def _by_preset(cases: list[Case]) -> dict[str, list[Case]]:
    presets: dict[str, list[Case]] = {}
    for case in cases:
        presets.setdefault(case.preset, []).append(case)
    return presets


def summary(verdicts: dict[Case, Verdict]) -> str:
    """Such as "3 of 4 tests pass: 2 in lab, and IMO 4 in design. RiMEA 7 fails in lab." """
    passed, failed, reported = (
        _by_preset([case for case, verdict in verdicts.items() if verdict is wanted])
        for wanted in (Verdict.PASSES, Verdict.FAILS, Verdict.REPORTED)
    )
    where = ", and ".join(
        f"{len(cases) if len(cases) > 1 else cases[0].name} in {preset}" for preset, cases in passed.items()
    )
    count = sum(map(len, passed.values()))
    sentences = [f"{count} of {len(verdicts)} tests pass{': ' if where else ''}{where}."]
    for preset, cases in failed.items():
        sentences.append(f"{_names(cases)} {'fail' if len(cases) > 1 else 'fails'} in {preset}.")
    for preset, cases in reported.items():
        sentences.append(f"{_names(cases)} {'are' if len(cases) > 1 else 'is'} only reported, in {preset}.")
    return " ".join(sentences)
