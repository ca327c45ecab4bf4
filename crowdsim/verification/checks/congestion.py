"""Queues, by the rule of IMO MSC.1/Circ.1533, sections 3.1 and 3.2."""

from collections.abc import Callable

from crowdsim.verification.cases import Chart, Finding, Runs, Series, unmet
from crowdsim.verification.checks.measuring import Area, mean

_CONGESTED = 4.0  # persons/m²
LEVEL_F = 1 / 0.46  # persons/m² on a walkway (Fruin 1971)
_SIGNIFICANT = 0.1  # of the whole time


def queues_at(places: dict[str, Area], congested: float = _CONGESTED) -> Callable[[Runs], Finding]:
    def judge(runs: Runs) -> Finding:
        (some,) = runs.values()
        times = some[0].times
        series, texts, conditions = [], [], {}
        for name, area in places.items():
            densities = [area.density(run) for run in some]
            share = mean([mean(density > congested) for density in densities])
            peak = mean([density.max() for density in densities])
            series.append(Series(name, times, densities[0], "-"))
            texts.append(
                f"{name} is congested for {share:.0%} of the time, and peaks at {peak:.1f} persons/m²"
            )
            conditions[f"there is no lasting congestion at {name}"] = share > _SIGNIFICANT
        series.append(Series("congestion", (0, times[-1]), (congested, congested), "k:"))
        return Finding("; ".join(texts), unmet(conditions), [Chart("Time, s", "Density, persons/m²", series)])

    return judge
