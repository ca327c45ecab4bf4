"""Deciding what each layer of a drawing holds."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from crowdsim.base.errors import WorldError
from crowdsim.base.wording import suggest
from crowdsim.importers.drawing import Drawing
from crowdsim.importers.report import LayerUse, counted

FLOOR_ROLES = ("walkable", "walls")
# JuPedSim's names, which may have "jps-" in front, and hughes2d's.
_CONVENTIONS = {
    "walkablearea": "walkable",
    "obstacles": "obstacles",
    "exits": "exits",
    "distributions": "crowds",
    "journeys": "ignored",
    "waypoints": "ignored",
    "parameters": "ignored",
    "domain": "walls",
    "innerwalls": "walls",
}
_DOOR = r"doors?|t(ü|ue|u)r(en)?|portes?|puertas?"
# The first that matches a word of the name decides.
_WORDS = {
    "ignored": r"zone|text|anno\w*|dims?|dimensions?|patt|hatch|iden|signs?|signage|labels?|routes?|defpoints",
    "exits": r"exits?|(not)?ausg(a|ä|ae)nge?|sorties?",
    "doors": _DOOR,
    "walls": r"walls?|w(a|ä|ae)nde?|murs?|muros?|partitions?|windows?|glaz|glazing|fenster",
    "obstacles": r"obstacles?|columns?|cols|pillars?",
    "furniture": r"furniture|furn",
    "crowds": r"crowds?|people",
    "walkable": r"walkable",
}
_LAYERS_SHOWN = 40


def role_by_name(name: str) -> str | None:
    words = _words(name)
    if role := _CONVENTIONS.get(_plain(name)):
        return role
    if words in (["floor"], ["floors"]):
        return "walkable"
    return next((role for role, word in _WORDS.items() if any(re.fullmatch(word, w) for w in words)), None)


def names_a_door(name: str) -> bool:
    return any(re.fullmatch(_DOOR, word) for word in _words(name))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.casefold()).removeprefix("jps")


def follows_a_convention(drawing: Drawing) -> bool:
    """Whether it was drawn for JuPedSim or hughes2d, both of which work in metres."""
    return any(_plain(mark.layer) in ("walkablearea", "innerwalls", "domain") for mark in drawing.marks)


def assign_roles(drawing: Drawing, chosen: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each layer's role, which goes into the report too. `chosen` has the user's patterns for each role."""
    sizes = Counter(mark.layer for mark in drawing.marks)
    given = {
        name: role
        for role, patterns in chosen.items()
        for pattern in patterns
        for name in _matching(pattern, list(sizes), role)
    }
    # Naming the walls or the exits says that they are nowhere else.
    settled = set(given.values()) & {*FLOOR_ROLES, "exits", "crowds"}
    roles = {}
    for name in sizes:
        role = given.get(name) or drawing.roles.get(name) or role_by_name(name)
        is_known = name in given or name in drawing.roles or _plain(name) in _CONVENTIONS
        if name not in given and (role in settled or (name in drawing.hidden and not is_known)):
            role = "ignored"
        if role:
            roles[name] = role
            if not is_known and role != "ignored":
                drawing.report.guessed.append(f'layer "{name}" holds {role}, by its name')
    unknown = [name for name in sizes if name not in roles]
    if not settled.intersection(FLOOR_ROLES) and "walkable" not in roles.values():
        has_inner_walls = any(_plain(name) == "innerwalls" for name in sizes)
        if has_inner_walls and "0" in unknown:
            roles["0"] = "walls"
        elif len(unknown) == 1 and "walls" not in roles.values():
            roles[unknown[0]] = "walls"
            drawing.report.guessed.append(f'layer "{unknown[0]}" holds walls, as no other could')
    drawing.report.layers = [LayerUse(name, size, roles.get(name, "ignored")) for name, size in sizes.items()]
    for layer in drawing.report.layers:
        if layer.role == "ignored":
            state = ", switched off" if layer.name in drawing.hidden else ""
            drawing.report.ignored.append(f'layer "{layer.name}" ({counted(layer.shapes, "shape")}{state})')
    return {layer.name: layer.role for layer in drawing.report.layers}


def check_has_floor(layers: Sequence[LayerUse]) -> None:
    if not layers:
        raise WorldError("it holds no lines or areas; check that this is the plan, and not an empty sheet")
    if not any(layer.role in FLOOR_ROLES for layer in layers):
        listed = [f'"{layer.name}" ({counted(layer.shapes, "shape")})' for layer in layers[:_LAYERS_SHOWN]]
        raise WorldError(
            f"it is not clear which layers hold the walls. It has {', '.join(listed)}"
            f"{' and more, which --layers lists' * (len(layers) > _LAYERS_SHOWN)}; "
            "name them with --walls LAYER or --walkable LAYER, and others with --exits and --crowds"
        )


def _matching(pattern: str, names: list[str], role: str) -> list[str]:
    wanted = pattern.casefold()
    found = [name for name in names if name.casefold() == wanted]
    found = found or [name for name in names if fnmatchcase(name.casefold(), wanted)]
    if found:
        return found
    if "," in pattern:
        return [name for piece in pattern.split(",") for name in _matching(piece.strip(), names, role)]
    option = "ignore" if role == "ignored" else role
    raise WorldError(f'--{option} names "{pattern}", but no such layer has shapes; {suggest(pattern, names)}')
