"""Cartee and Vladimirsky, "Anisotropic challenges in pedestrian flow modeling", sections 3 and 4."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from crowdsim.base.arrays import Floats
from crowdsim.continuum.anisotropic import examples
from crowdsim.continuum.anisotropic.nash import best_response, contested_angle, nash_equilibria, payoff
from crowdsim.continuum.anisotropic.profiles import (
    Form,
    critical_density,
    is_convex_curve,
    profile,
    unit_vectors,
)
from crowdsim.continuum.anisotropic.sector import Sector, threshold_angle
from crowdsim.reproduce.reproduction import Reproduction

_ANGLES = np.linspace(0, 2 * np.pi, 721)
_BETA = 0.347
_FORMS: tuple[Form, Form] = ("quadratic", "linear")
OPTIMAL, GRADIENT = "#0072b2", "#d55e00"
CROWD_COLOURS = ("#0072b2", "#e69f00")


def _outline(axes: Axes, points: Floats, colour: str = OPTIMAL, title: str | None = None) -> None:
    axes.plot(*points.T, color=colour)
    axes.plot(0, 0, "k.")
    axes.set_aspect("equal", adjustable="datalim")
    if title:
        axes.set_title(title)


def _arrow(axes: Axes, tip: Floats, colour: str, style: str = "-") -> None:
    axes.update_datalim([tip])
    axes.annotate(
        "", (tip[0], tip[1]), (0, 0), arrowprops={"arrowstyle": "->", "color": colour, "linestyle": style}
    )


def river(reproduction: Reproduction) -> None:
    found, (paths, shape) = examples.river(), reproduction.panels(1, 2)
    paths.axhspan(0.3, 0.7, color="#dde8f3")
    for name, field, colour in (
        ("optimal", found.plan.optimal, OPTIMAL),
        ("gradient", found.plan.gradient, GRADIENT),
    ):
        x, y = field[30::100].T
        paths.plot(
            0.3 + np.append(0, np.cumsum(x / y)) / 100, np.linspace(0, 1, 101), color=colour, label=name
        )
        _arrow(shape, profile(1, _BETA).velocities(np.arctan2(y, x))[50], colour)
    paths.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title="Crossing a crowd that flows east")
    paths.legend()
    _outline(shape, profile(1, _BETA).velocities(_ANGLES), "grey", "The profile in the river")
    note = "at a free speed of 1, not the 1.034 of its section"
    reproduction.compare("Time along the gradient", found.gradient_time, 1.21, within=1e-3, note=note)
    reproduction.compare("Time along the optimal path", found.optimal_time, 1.1762, within=1e-3)


def profiles(reproduction: Reproduction) -> None:
    panels = iter(reproduction.panels(2, 4, size=(3, 2.9)))
    for form in _FORMS:
        for beta, density in (
            (0.019, 1),
            (_BETA, 1),
            (_BETA, 1.6),
            (_BETA, 2.1 if form == "quadratic" else 4.4),
        ):
            own, axes = profile(density, beta, form), next(panels)
            title = f"{form}, β = {beta}, ρ̄ = {density}" + ("\nconvex" if own.is_convex else "\nnot convex")
            _outline(axes, own.velocities(_ANGLES), title=title)
            best = best_response(own, math.pi, 0)
            for tip in own.velocities(np.array([best, -best])):
                _arrow(axes, tip, GRADIENT)
    reproduction.figure.supxlabel("The other crowd walks east. Arrows are the best ways to get west.")
    most = max(abs(profile(1, 0.019).lean(angle)) for angle in _ANGLES)
    reproduction.confirm("Optimal less gradient at β = 0.019, radians", most, "under 0.02", holds=most < 0.02)


def critical(reproduction: Reproduction) -> None:
    table = {
        0.019: (0.037, 7.25, 52.6),
        0.078: (0.144, 3.58, 12.8),
        0.178: (0.3, 2.37, 5.62),
        _BETA: (0.5, 1.7, 2.88),
    }
    for beta, (slowdown, *densities) in table.items():
        loss = 1 - math.exp(profile(1, beta).exponent(math.pi))
        reproduction.compare(f"Slowdown head-on, β = {beta}", loss, slowdown, within=1e-3)
        for form, published in zip(_FORMS, densities, strict=True):
            ours = critical_density(beta, form)
            reproduction.compare(
                f"Critical density, {form}, β = {beta}", ours, published, within=0.003 * published
            )
    for axes, form in zip(reproduction.panels(1, 2, size=(4, 4)), _FORMS, strict=True):
        limit = critical_density(_BETA, form)
        levels = (np.arange(100) + 0.5) / 80 * limit
        counts = np.array(
            [
                [len(nash_equilibria((1, 0), (-1, 0), a, b, _BETA, penalty=form)) for a in levels]
                for b in levels
            ]
        )
        regions = np.where(np.maximum.outer(levels, levels) < limit, counts > 1, 2)
        axes.pcolormesh(levels, levels, regions, cmap=ListedColormap(["#cfe8d5", "#fbe3b3", "#e8c4c4"]))
        strengths = np.array([profile(level, _BETA, form).strength for level in levels])
        surely = np.add.outer(strengths, strengths) < 1 - 1e-9
        axes.contour(levels, levels, np.add.outer(strengths, strengths), [1], colors="k", linewidths=1)
        for text, at in (("one equilibrium", 0.3), ("several", 0.85), ("not convex", 1.1)):
            axes.text(at * limit, at * limit, text, ha="center")
        axes.set(
            xlabel="ρa, persons/m²", ylabel="ρb, persons/m²", title=f"{form}, β = {_BETA}", aspect="equal"
        )
        doubtful = (np.add.outer(strengths, strengths) > 1 + 1e-9) & (regions < 2)
        reproduction.compare(
            f"Share of region 1 with one equilibrium head-on, {form}",
            (counts[surely] == 1).mean(),
            1,
            within=0,
        )
        reproduction.compare(
            f"Share of region 2 with several, {form}", (counts[doubtful] > 1).mean(), 1, within=0
        )
    angle = 180 - math.degrees(contested_angle(profile(1.2, 0.5), profile(1.2, 0.5)))
    reproduction.compare(
        "Least angle with several, β = 0.5, ρ = 1.2", angle, 171, within=1, note="theirs was found by trial"
    )


def sector(reproduction: Reproduction) -> None:
    panels, narrow, slope = reproduction.panels(1, 4, size=(3.1, 3.1)), math.radians(20), np.array([-1.5, 0])
    curves = {
        "Linear density, α = 20°": Sector(narrow).in_linear_density(_ANGLES, 2, slope),
        "A step, α = 20°": Sector(narrow, strength=0.4).at_a_step(_ANGLES, 1.5, 1),
        "A step, α = 90°": Sector(math.pi / 2, strength=0.4).at_a_step(_ANGLES, 1.5, 1),
    }
    for axes, (title, curve) in zip([panels[0], *panels[2:]], curves.items(), strict=True):
        _outline(axes, curve, title=title)
        is_convex = bool(is_convex_curve(curve[:-1]))
        reproduction.confirm(
            title, "convex" if is_convex else "not convex", "not convex", holds=not is_convex
        )
    chosen = np.array([0, 2, 4]) * np.pi / 3
    for push, colour in zip(
        Sector(narrow).in_linear_density(chosen, 2, slope) - unit_vectors(chosen),
        ("C0", "C1", "C2"),
        strict=True,
    ):
        _outline(panels[1], unit_vectors(_ANGLES) + push, colour, "The first, wrongly, with one push")
    note = "from there to 180°; wider sectors can fail again"
    reproduction.compare(
        "Threshold angle, degrees", math.degrees(threshold_angle()), 130.57, within=0.005, note=note
    )


def _draw_game(
    axes: Axes,
    wishes: tuple[float, float],
    densities: tuple[float, float],
    beta: float,
    form: Form,
    pair: tuple[float, float],
) -> None:
    for crowd, colour in enumerate(CROWD_COLOURS):
        own, other = profile(densities[1 - crowd], beta, form), pair[1 - crowd]
        _outline(
            axes, own.velocities(_ANGLES + other, other), colour, f"a = {pair[0]:.4f}, b = {pair[1]:.4f}"
        )
        _arrow(axes, own.velocities(np.array([pair[crowd]]), other)[0], colour)
        _arrow(axes, unit_vectors(np.array(wishes[crowd])), colour, ":")


def nash(reproduction: Reproduction) -> None:
    panels = iter(reproduction.panels(3, 3, size=(3.4, 3)))
    # The angles of p and q, the densities, and each published equilibrium with its two payoffs.
    games = [
        (
            (0, math.pi),
            (1.68, 0.72),
            [(3.1416, 0, 0.698, 0.141), (3.0366, 0.5208, 0.718, 0.147), (3.2466, 5.7623, 0.718, 0.147)],
        ),
        (
            (math.pi / 20, 39 * math.pi / 40),
            (1.68, 1.68),
            [(2.5470, 0.6732, 0.205, 0.205), (4.0641, 5.4393, 0.328, 0.328)],
        ),
    ]
    for number, (gradients, densities, published) in enumerate(games, start=1):
        p, q = unit_vectors(np.array(gradients))
        wishes = (gradients[0] + math.pi, gradients[1] + math.pi)
        for count, (a, b) in enumerate(nash_equilibria(p, q, *densities, _BETA), start=1):
            label = f"Example {number}, equilibrium {count}"
            _draw_game(next(panels), wishes, densities, _BETA, "quadratic", (a, b))
            match = [row for row in published if abs(row[0] - a) < 0.01]
            if not match:
                note = "best responses lead away from it"
                reproduction.report(f"{label}: a, b", f"{a:.4f}, {b:.4f}", "none", note=note)
                continue
            gains = (
                payoff(profile(densities[1], _BETA), wishes[0], a, b),
                payoff(profile(densities[0], _BETA), wishes[1], b, a),
            )
            for name, ours, theirs in zip(
                ("a", "b", "A's payoff", "B's payoff"), (a, b, *gains), match[0], strict=True
            ):
                reproduction.compare(
                    f"{label}: {name}", ours, theirs, within=1e-4 if len(name) == 1 else 1e-3
                )
            published.remove(match[0])
        reproduction.compare(f"Example {number}: published equilibria not found", len(published), 0, within=0)
    _teardrops(reproduction, list(panels))
    reproduction.figure.supxlabel(
        "Examples 1 to 3, a row each. A is blue and B orange; dotted arrows are the wishes −p and −q."
    )


def _teardrops(reproduction: Reproduction, panels: list[Axes]) -> None:
    widths = {}
    for axes, degrees in zip(panels, (120, 40, 0), strict=True):
        wishes = (math.pi / 2 + math.radians(degrees) / 2, math.pi / 2 - math.radians(degrees) / 2)
        p, q = -unit_vectors(np.array(wishes))
        found = nash_equilibria(p, q, 1, 1, 0.1, penalty="teardrop")
        for pair in found:
            _draw_game(axes, wishes, (1, 1), 0.1, "teardrop", pair)
        widths[degrees] = math.degrees(found.interval[1] - found.interval[0]) if found.interval else 0.0
        axes.set_title(
            f"{degrees}° apart: "
            + (f"an interval of {widths[degrees]:.1f}°" if found.interval else "one equilibrium")
        )
    reproduction.confirm(
        "Example 3: interval of equilibria at 120°, degrees", widths[120], "none", holds=widths[120] == 0
    )
    # The interval narrows by as much as the wishes part.
    critical = 40 + widths[40]
    reproduction.compare("Example 3: half the critical angle, degrees", critical / 2, 32.1, within=0.05)
    reproduction.report(
        "Example 3: critical angle between the wishes",
        critical,
        32.1,
        note="the printed formula gives the half angle",
    )
