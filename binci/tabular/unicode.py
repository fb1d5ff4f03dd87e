"""Text that UTF-8 can hold."""

import json


def encodable(text: str) -> str:
    """Replaces half of a surrogate pair by an escape, since UTF-8 cannot hold it."""
    return text.encode(errors="backslashreplace").decode()


def json_string(text: str) -> str:
    return encodable(json.dumps(text, ensure_ascii=False))
