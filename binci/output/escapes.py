"""Keeps a user's text from steering a terminal."""

import re

# Control characters, those that reorder a line, and bytes that were not text.
_UNSAFE = "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def escape_lines(text: str) -> list[str]:
    """Splits text for a format that has line breaks of its own, and is XML."""
    text = text.replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
    return [escape_controls(line) for line in re.split(r"\r\n|\r|\n", text)]


def escape_controls(text: str) -> str:
    if text.isprintable():
        return text
    return re.sub(_UNSAFE, lambda found: ascii(found.group())[1:-1], text)
