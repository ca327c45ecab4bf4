"""Keeping users' text from being run by a spreadsheet."""


def as_text(cell: str) -> str:
    """The text, with an apostrophe in front if it could pass for a formula."""
    return f"'{cell}" if cell[:1] in ("\t", "\r") or cell.lstrip()[:1] in ("=", "+", "-", "@") else cell
