"""A replay as a file of another kind, chosen by its extension."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from crowdsim.base.errors import CrowdsimError
from crowdsim.base.files import atomically, check_free
from crowdsim.base.wording import suggest
from crowdsim.rendering.installation import require_pygame_ce
from crowdsim.replay import tables
from crowdsim.replay.reader import Replay
from crowdsim.results.frame import Frame

_TABLES = {".txt": tables.write_pedpy_text, ".sqlite": tables.write_jupedsim_sqlite, ".csv": tables.write_csv}
_WIDTHS = {".mp4": 1280, ".gif": 800, ".png": 1600}  # pixels
_VIDEOS = (".mp4", ".gif")
_LEAST_WIDTH, _MOST_WIDTH = 320, 4096


def export(
    replay: Replay,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    colour: str | None = None,
    layers: Sequence[str] = (),
    width: int | None = None,
    speed: float = 1.0,
    on_progress: Callable[[float], None] | None = None,
) -> None:
    """Writes a replay as trajectories, a video or a picture. The path's extension chooses which.

    | Extension | Content |
    |---|---|
    | `.txt`, `.sqlite` | Trajectories that PedPy reads; for agents only |
    | `.csv` | A table of the people, or of the density, in each frame |
    | `.mp4`, `.gif` | A video |
    | `.png` | Everyone's trajectories, or a density model's peak density |

    Args:
        replay: An open `Replay`.
        path: The file to write. If writing fails or is stopped, no partial file is left.
        overwrite: Whether a file that exists may be replaced.
        colour: What people's colour shows: `speed`, `target`, `conviction` or `crowd`. The default is `speed`
            in a video and `target` in a picture.
        layers: What to add to a video: `velocity`, `trails`, and either `density` or `potential`.
        width: In pixels, from 320 to 4096, rounded down to an even number. The default is 1280 for `.mp4`,
            800 for `.gif` and 1600 for `.png`.
        speed: Simulated seconds per second of video, from 0.05 to 1000.
        on_progress: Called with the share that is done, from 0 to 1.

    Raises:
        CrowdsimError: If the extension is unknown, an option is out of range or does not apply to this kind
            of file, or the file exists and `overwrite` is false.
    """
    if not isinstance(replay, Replay):
        raise CrowdsimError(f"{replay!r} is not a Replay; open it with crowdsim.Replay first")
    kind, report = Path(path).suffix.lower(), on_progress or (lambda _: None)
    if kind not in (*_TABLES, *_WIDTHS):
        raise CrowdsimError(
            f"{path} is of no kind that can be written; end it in {', '.join([*_TABLES, *_WIDTHS])}"
        )
    check_free(path, overwrite=overwrite)
    if Path(path).resolve() == replay.path.resolve():
        raise CrowdsimError(f"{path} is the replay itself; choose another name")

    is_density = replay.cells is not None
    if is_density and (kind in (".txt", ".sqlite") or colour or set(layers) - {"density"}):
        raise CrowdsimError(
            f'{replay.path} holds a density of the model "{replay.model}", which has no people to follow or colour; '
            "export it as .csv, .mp4, .gif or .png, without --colour and --layer"
        )

    for option, is_given, kinds in (
        ("--colour", colour is not None, tuple(_WIDTHS)),
        ("--width", width is not None, tuple(_WIDTHS)),
        ("--layer", bool(layers) and not is_density, _VIDEOS),
        ("--speed", speed != 1, _VIDEOS),
    ):
        if is_given and kind not in kinds:
            raise CrowdsimError(f"{option} does nothing to {path}; leave it out, or write {', '.join(kinds)}")

    def frames() -> Iterator[Frame]:
        for number, frame in enumerate(replay):
            report(number / len(replay))
            yield frame

    if kind in _TABLES:
        with atomically(path, overwrite=overwrite) as draft:
            write = tables.write_density_csv if is_density else _TABLES[kind]
            write(replay, frames(), draft)
        return

    require_pygame_ce()
    from crowdsim.rendering import pictures, scene, video
    from crowdsim.rendering.layers import crowd

    width = _WIDTHS[kind] if width is None else width // 2 * 2
    colour = colour or ("target" if kind == ".png" else "speed")
    for word, choices in (
        (colour, crowd.COLOURINGS),
        *((layer, (*scene.FIELDS, "velocity", "trails")) for layer in layers),
    ):
        if word not in choices:
            raise CrowdsimError(f'"{word}" is not something that can be drawn; {suggest(word, choices)}')
    fields = {layer for layer in layers if layer in scene.FIELDS}
    if len(fields) > 1:
        raise CrowdsimError("density and potential would cover each other; choose one")
    if not (_LEAST_WIDTH <= width <= _MOST_WIDTH and 0.05 <= speed <= 1000):
        raise CrowdsimError(
            f"give a width from {_LEAST_WIDTH} to {_MOST_WIDTH} pixels, and a speed from 0.05 to 1000"
        )
    if kind == ".png":
        picture = (
            pictures.peak_picture(replay, frames(), width)
            if is_density
            else pictures.trajectory_picture(replay, frames(), width, colour)
        )
        pictures.save_picture(picture, path, overwrite=overwrite)
        return
    shown = scene.Layers(colour, min(fields, default=None), "velocity" in layers, "trails" in layers)
    with atomically(path, overwrite=overwrite) as draft:
        video.write_video(replay, draft, width, speed, shown, report)
