"""MP4 and GIF, drawn frame by frame and piped to the ffmpeg that imageio-ffmpeg carries."""

import contextlib
import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pygame

from crowdsim.replay.reader import Replay
from crowdsim.viewer import legend
from crowdsim.viewer.pictures import bounds_of, camera_for
from crowdsim.viewer.scene import TRAIL_AGES, Layers, Renderer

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
    camera, renderer = camera_for(bounds_of(replay), width), Renderer(patient=True)

    def picture(time: float) -> pygame.Surface:
        surface, frame = pygame.Surface(camera.size), replay.at(time)
        past = [replay.at(time - age).on_sheet for age in TRAIL_AGES] if layers.trails else []
        legend.draw_legends(surface, camera, renderer.draw(surface, camera, frame, layers, past=past))
        legend.draw_caption(
            surface, frame.world.name, f"{legend.clock_text(frame.time)}   {legend.counts_text(frame)}"
        )
        return surface

    is_gif = path.suffix.lower() == ".gif"
    rate = _GIF_RATE if is_gif else _MP4_RATE
    count = math.ceil((replay.end - replay.start) * rate / speed) + 1
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+b") as log:
        size = "{}x{}".format(*camera.size)
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-loglevel", "error", "-f", "rawvideo"]
        command += ["-pix_fmt", "rgb24", "-s", size, "-r", str(rate), "-i", "-"]
        if is_gif:
            # A palette from a few samples spares ffmpeg from holding every frame.
            samples = [pygame.surfarray.array3d(picture(t)) for t in np.linspace(replay.start, replay.end, 6)]
            pygame.image.save(pygame.surfarray.make_surface(np.hstack(samples)), Path(folder, "samples.png"))
            command += ["-i", f"file:{Path(folder, 'samples.png')}"]
        command += [*(_GIF if is_gif else _MP4), f"file:{path}"]
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            for number in range(count):
                if encoder.stdin:
                    encoder.stdin.write(
                        pygame.image.tobytes(picture(replay.start + number * speed / rate), "RGB")
                    )
                report(number / count)
        if encoder.wait():
            log.seek(0)
            raise OSError(f"ffmpeg says: {log.read().decode(errors='replace').strip()[-200:]}")
