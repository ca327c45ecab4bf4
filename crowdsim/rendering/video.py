"""MP4 and GIF, drawn frame by frame and piped to the ffmpeg that imageio-ffmpeg carries."""

import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pygame

from crowdsim.rendering import legend
from crowdsim.rendering.ffmpeg import encode
from crowdsim.rendering.pictures import bounds_of, camera_for, legends_of
from crowdsim.rendering.scene import TRAIL_AGES, Layers, Renderer
from crowdsim.replay.reader import Replay

_MP4_RATE, _GIF_RATE = 25, 10  # frames per second
_MP4 = [
    "-c:v",
    "libx264",
    "-preset",
    "veryfast",
    "-crf",
    "20",
    "-pix_fmt",
    "yuv420p",
    "-movflags",
    "+faststart",
]
_GIF = ["-filter_complex", "[1]palettegen=max_colors=128[colours];[0][colours]paletteuse=dither=none"]


def write_video(
    replay: Replay, path: Path, width: int, speed: float, layers: Layers, report: Callable[[float], None]
) -> None:
    """A GIF if the path says so. `speed` is simulated seconds per second of video."""
    renderer = Renderer()
    # An edit can add to the legends, and all pictures of a video have one size.
    edited = [steps * world.model.time_step + 1 / replay.frame_rate for steps, world in replay.edits]
    numbers = sorted({0, *map(replay.number_at, edited), len(replay) - 1})
    camera = camera_for(bounds_of(replay), width, *(legends_of(replay[n], layers, renderer) for n in numbers))

    def picture(time: float) -> pygame.Surface:
        surface, frame = pygame.Surface(camera.size), replay.at(time)
        trail_positions = [replay.at(time - age).on_sheet for age in TRAIL_AGES] if layers.trails else []
        legend.draw_legends(
            surface, camera, renderer.draw(surface, camera, frame, layers, trail_positions=trail_positions)
        )
        legend.draw_caption(
            surface, frame.world.name, f"{legend.clock_text(frame.time)}   {legend.counts_text(frame)}"
        )
        return surface

    is_gif = path.suffix.lower() == ".gif"
    rate = _GIF_RATE if is_gif else _MP4_RATE
    count = math.ceil((replay.end - replay.start) * rate / speed) + 1

    def pictures() -> Iterator[bytes]:
        for number in range(count):
            yield pygame.image.tobytes(picture(replay.start + number * speed / rate), "RGB")
            report(number / count)

    with tempfile.TemporaryDirectory() as folder:
        size = "{}x{}".format(*camera.size)
        options = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-r", str(rate), "-i", "-"]
        if is_gif:
            # A palette from a few samples spares ffmpeg from holding every frame.
            samples = [pygame.surfarray.array3d(picture(t)) for t in np.linspace(replay.start, replay.end, 6)]
            pygame.image.save(pygame.surfarray.make_surface(np.hstack(samples)), Path(folder, "samples.png"))
            options += ["-i", f"file:{Path(folder, 'samples.png')}"]
        encode(pictures(), [*options, *(_GIF if is_gif else _MP4)], path)
