"""The parts of a window that only show things: the egress curve, a person's card, notices and help."""

import numpy as np
import pygame

from crowdsim.agents.insight import Insight
from crowdsim.base.arrays import Floats
from crowdsim.rendering import style
from crowdsim.results.frame import Frame


def heading(surface: pygame.Surface, text: str, x: int, y: int) -> None:
    style.write(surface, text.upper(), 11, style.PANEL_FAINT, True, topleft=(x, y))


def draw_curve(
    surface: pygame.Surface, box: pygame.Rect, curve: Floats, now: float, *, axes: bool = True
) -> None:
    """Rows of time and people remaining, filled up to now. Without axes it spans exactly the curve's times."""
    pygame.draw.rect(surface, style.PANEL_LIGHT, box, border_radius=5)
    if len(curve) < 2:
        return
    start, top = (0, max(curve[:, 1].max(), 1)) if axes else (curve[0, 0], max(curve[:, 1].max(), 1))
    end = style.round_number(max(curve[-1, 0], 20)) if axes else max(curve[-1, 0], start + 1e-6)
    plot = box.inflate(-16, -38) if axes else box.inflate(0, -6)
    x = np.arange(plot.width + 1.0)
    times = start + x / plot.width * (end - start)
    points = np.column_stack([plot.left + x, plot.bottom - np.interp(times, *curve.T) / top * plot.height])
    for until, colour in ((curve[-1, 0], (74, 88, 112)), (min(now, curve[-1, 0]), style.ACCENT)):
        if len(part := points[times <= until].tolist()) > 1:
            pygame.draw.polygon(surface, colour, [*part, (part[-1][0], plot.bottom), plot.bottomleft])
    if len(part) > 1:
        pygame.draw.aalines(surface, style.SKY, False, part)
    if axes:
        style.write(surface, f"{top:,.0f}", 11, style.PANEL_FAINT, bottomleft=(plot.left, plot.top - 2))
        style.write(surface, "0", 11, style.PANEL_FAINT, topleft=(plot.left, plot.bottom + 2))
        style.write(surface, f"{end:g} s", 11, style.PANEL_FAINT, topright=(plot.right, plot.bottom + 2))
    else:
        at = plot.left + (now - start) / (end - start) * plot.width
        pygame.draw.rect(surface, style.PANEL_TEXT, (at - 2, box.top - 3, 4, box.height + 6), border_radius=2)


def draw_person(surface: pygame.Surface, box: pygame.Rect, frame: Frame, insight: Insight) -> None:
    """Their conviction, and a bar for the cost of each exit that there is room for, cheapest first."""
    heading(surface, f"Person {insight.person + 1}: cost to each exit", *box.topleft)
    detail = f"{frame.speed[insight.person]:.2f} m/s, conviction {insight.conviction:.0%}"
    style.write(surface, detail, 12, style.PANEL_TEXT, topleft=(box.left, box.top + 19))
    costs = np.array(insight.costs)
    longest = costs[np.isfinite(costs)].max(initial=1)
    for index, y in zip(np.argsort(costs), range(box.top + 40, box.bottom - 18, 22), strict=False):
        known, chosen = np.isfinite(costs[index]), index == insight.target
        bar = (box.left, y, box.width * costs[index] / longest if known else 0, 19)
        pygame.draw.rect(surface, style.OPEN if chosen else style.PANEL_LIGHT, bar, border_radius=3)
        name, cost = (
            style.shortened(frame.world.exit_names[index], 18),
            f"{costs[index]:.1f} m" if known else "ruled out",
        )
        style.write(surface, name, 12, style.PANEL_TEXT, bool(chosen), midleft=(box.left + 6, y + 10))
        style.write(surface, cost, 12, style.PANEL_TEXT, midright=(box.right - 6, y + 10))


def reading_time(text: str) -> float:
    """The seconds for which a notice is shown."""
    return 4 + len(text) / 20


def draw_notice(surface: pygame.Surface, text: str, colour: style.Colour, top: int) -> int:
    """A message across the top of the canvas. Returns where the next one goes."""
    image = style.text_image(text, 14, style.FLOOR, False, min(surface.width - 80, 760))
    box = image.get_bounding_rect().inflate(28, 18)
    box.midtop = (surface.width // 2, top)
    style.card(surface, box, colour, 240)
    surface.blit(image, (box.left + 14, box.top + 9 - image.get_bounding_rect().top))
    return box.bottom + 6


def draw_help(surface: pygame.Surface, entries: list[tuple[str, str]]) -> None:
    """Keys and what they do, in two columns over the whole window."""
    surface.fill(style.PANEL)
    per_column, column = -(-len(entries) // 2), min(surface.width // 2 - 20, 480)
    left, top = surface.width // 2 - column, max((surface.height - 26 * per_column) // 2, 70)
    style.write(surface, "Keys", 20, style.PANEL_TEXT, True, bottomleft=(left, top - 18))
    style.write(
        surface,
        "Any key or click closes this",
        13,
        style.PANEL_FAINT,
        bottomright=(left + 2 * column, top - 20),
    )
    for index, (key, text) in enumerate(entries):
        x, y = left + index // per_column * column, top + index % per_column * 26
        style.write(surface, key, 13, style.SKY, True, topleft=(x, y))
        style.write(surface, text, 13, style.PANEL_TEXT, topleft=(x + 104, y))
