"""Whether all that worked with one description of the interface works with another."""

from collections.abc import Iterator

from tests.release.describing import ANY_DEFAULT, Description, Facts

_BY_POSITION, _BY_NAME, _ANY_NUMBER = ("position", "either"), ("keyword", "either"), ("*", "**")


def breaking_changes(released: Description, today: Description) -> list[str]:
    """A sentence for each change that could break a program. Additions are not among them."""
    return [
        f"{name}: {change}"
        for name, facts in released.items()
        for change in (_changes(facts, today[name]) if name in today else ["it is gone"])
    ]


def _changes(old: Facts, new: Facts) -> Iterator[str]:
    for key in ("use", "type", "length"):
        if key in old and new.get(key, old[key]) != old[key]:
            yield f"its {key} was {old[key]}, and is {new[key]}"
    yield from (f"it is no longer a {base}" for base in old.get("is", ()) if base not in new.get("is", ()))
    if "order" in old and new.get("order", [])[: len(old["order"])] != old["order"]:
        yield f"its items were {old['order']}, and are {new.get('order')}"
    if "columns" in old and [c for c in new["columns"] if c in old["columns"]] != old["columns"]:
        yield f"its columns were {old['columns']}, and are {new['columns']}"
    if "parameters" in old:
        yield from (
            _signature_changes(old["parameters"], new["parameters"])
            if "parameters" in new
            else ["it can no longer be called"]
        )


def _signature_changes(old: list[Facts], new: list[Facts]) -> Iterator[str]:
    matched = []
    for place, before in enumerate(old):
        after = _counterpart(before, [p for p in old[:place] if p["kind"] in _BY_POSITION], new)
        if after is None:
            yield f"{before['names'][0]} is gone, renamed or moved"
        else:
            matched.append(after)
            yield from _parameter_changes(before, after)
    for after in new:
        if after not in matched and "default" not in after and after["kind"] not in _ANY_NUMBER:
            yield f"{after['names'][0]} is new and required"


def _counterpart(before: Facts, earlier: list[Facts], new: list[Facts]) -> Facts | None:
    """The parameter that gets what `before` got, in whichever way that could be given."""
    found = [p for p in new if p["kind"] == before["kind"]] if before["kind"] in _ANY_NUMBER else new
    if before["kind"] in _BY_POSITION:
        found = [p for p in found if p["kind"] in _BY_POSITION][len(earlier) :][:1]
    if before["kind"] in _BY_NAME:
        found = [p for p in found if p["kind"] in _BY_NAME and set(before["names"]) <= set(p["names"])]
    return found[0] if found else None


def _parameter_changes(before: Facts, after: Facts) -> Iterator[str]:
    name = before["names"][0]
    if "default" in before and "default" not in after:
        yield f"{name} has become required"
    elif before.get("default", ANY_DEFAULT) not in (ANY_DEFAULT, after.get("default")):
        yield f"the default of {name} was {before['default']}, and is {after['default']}"
    if before.get("takes") != after.get("takes"):
        yield f"{name} took {before.get('takes')}, and takes {after.get('takes')}"
    if before.get("repeats") and not after.get("repeats"):
        yield f"{name} can no longer be repeated"
    for choice in before.get("choices", ()):
        if choice not in after.get("choices", [choice]):
            yield f"{name} no longer takes {choice!r}"
