"""The source stays easy to find one's way in. `lint-imports` checks which package may import which."""

from collections import Counter
from pathlib import Path

from crowdsim.world.schema import constants

SOURCE = Path(__file__).parents[1] / "crowdsim"


def test_no_folder_holds_more_than_sixteen_modules():
    sizes = Counter(path.parent for path in SOURCE.rglob("*.py"))
    assert len(sizes) > 20
    assert [folder.name for folder, size in sizes.items() if size > 16] == []


def test_every_constant_of_behaviour_is_described_and_used():
    described = constants.described()
    assert described.keys() == {name for name in vars(constants) if name.isupper()} - {
        "CHOSEN",
        "FITTED",
        "FRUIN",
        "HANDBOOK",
        "KLOTE",
        "WEIDMANN",
    }
    others = "".join(
        path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py") if path.stem != "constants"
    )
    assert [name for name in described if name not in others] == []
