"""Waiting and turning under local vision. The scene is this project's own, so nothing is compared in numbers."""

import numpy as np

from crowdsim.reproduce.particles import WaitingCorridor
from crowdsim.reproduce.reproduction import Reproduction

_SPACING = 0.01  # m
_SCALES = (1, 2, 3, 4)
_SLOW = 0.5  # of the speed that the density allows


def corridor(reproduction: Reproduction) -> None:
    scene, times = WaitingCorridor(), np.linspace(0, 12, 121)
    local, smoothed = (scene.as_density(times, _SPACING, smoothed=flag) for flag in (False, True))
    particles = [scene.as_particles(times, scale) for scale in _SCALES]
    panels, extent = reproduction.panels(2, 3), (0, scene.length, 0, times[-1])
    resolve = (local.resolve[:, 1:] + local.resolve[:, :-1]) / 2
    pictures = [
        ("Density, persons/m²", local.density, "Blues", 0, 5.4),
        ("P[U]: west, waiting or east", np.where(local.density > 0.01, resolve, np.nan), "coolwarm", -1, 1),
        ("Density, read through the Gaussian", smoothed.density, "Blues", 0, 5.4),
    ]
    for axes, (title, values, colours, low, high) in zip(panels, pictures, strict=False):
        image = axes.imshow(
            values, colours, vmin=low, vmax=high, origin="lower", extent=extent, aspect="auto"
        )
        reproduction.figure.colorbar(image, extend="max" if np.nanmax(values) > high else "neither")
        axes.set(title=title, xlabel="x, m", ylabel="t, s")
    for axes, places in zip(panels[3:5], (particles[0], particles[-1]), strict=True):
        axes.plot(places, times, color="#08306b", linewidth=0.8 if places is particles[0] else 0.15)
        axes.set(
            title=f"{places.shape[1]} particles",
            xlabel="x, m",
            ylabel="t, s",
            xlim=extent[:2],
            ylim=extent[2:],
        )
    counts = [places.shape[1] for places in particles]
    distances = [scene.distance(smoothed, places).mean() for places in particles]
    panels[5].loglog(counts, distances, "o-")
    panels[5].minorticks_off()
    panels[5].set_xticks(counts, map(str, counts))
    panels[5].set_yticks(ticks := (0.05, 0.1, 0.2, 0.5, 1), map(str, ticks))
    panels[5].set(title="Particles tend to the density", xlabel="particles", ylabel="Wasserstein distance, m")

    shares = local.density / local.density[0].sum()
    waiting = (shares * (np.abs(resolve) < _SLOW)).sum(axis=1).max()
    reproduction.report("Greatest share who hesitate to under half speed", waiting)
    eastwards = (shares * (resolve > 0)).sum(axis=1) + local.left[:, 1] / (local.density[0].sum() * _SPACING)
    reproduction.report("Share who set off east and turn back", eastwards.max() - eastwards[-1])
    for count, distance in zip(counts, distances, strict=True):
        reproduction.report(f"Mean distance of {count} particles from the density, m", distance)
