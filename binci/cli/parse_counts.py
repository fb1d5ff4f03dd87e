"""Counts as people type them: 8 20, 8/20 or 40% 20."""

import re
import sys
from collections.abc import Sequence
from decimal import Decimal

from binci.confidence import decimal, format_decimal
from binci.counts import count, count_of_rate
from binci.errors import InputError, note


def number(text: str, name: str) -> Decimal:
    return decimal(text, name, "8, 8.0 or 1e6")


def _from_percentage(text: str, n: Decimal, name: str) -> Decimal:
    percent = decimal(text[:-1], name, "40%")
    if not 0 <= percent <= 100:
        raise InputError(f"{name} = {text} is out of range. Give 0% to 100%.")
    place, trials = float(f"1e{percent.as_tuple().exponent}"), count(n, "n", trials=True)
    x, impossible, in_doubt = count_of_rate(float(percent / 100), place / 100, trials)
    if impossible:
        raise InputError(
            f"no count out of {n} is {text}: the nearest, {x:.0f}, is {x / trials:.2%}. "
            "Check the rate and the trials."
        )
    if in_doubt:
        note(f"the digits of {text} leave the count in doubt. The nearest, {x:.0f}, was taken.")
    return Decimal(int(x))


def samples(
    texts: Sequence[str], names: tuple[str, ...], fractional: bool = False
) -> list[Decimal]:
    """Successes and trials in turn, as many as there are `names`."""
    parts = [part.strip() for text in texts for part in re.sub(r"\(.*%\)", "", text).split("/")]
    starts = [sum(text.count("/") + 1 for text in texts[:i]) for i in range(len(texts))]
    straddles = any(start % 2 and "/" in text for start, text in zip(starts, texts, strict=True))
    if len(parts) != len(names) or straddles:
        like = " ".join(["38/55", "17/52"] if len(names) > 2 else ["8/20"])
        raise InputError(
            f"give {' '.join(names).upper()}, such as {like.replace('/', ' ')} or {like}. "
            f"Got: {' '.join(texts) or 'nothing'}."
        )
    counts = []
    for i in range(0, len(parts), 2):
        text, n = parts[i], number(parts[i + 1], names[i + 1])
        x = _from_percentage(text, n, names[i]) if text.endswith("%") else number(text, names[i])
        if 0 < x < 1 and not fractional:
            raise InputError(
                f"{names[i]} = {text} is not a whole number. If it is a proportion, write "
                f"{format_decimal(100 * x)}% {parts[i + 1]}."
            )
        counts += [x, n]
    return counts


def pairs(texts: Sequence[str]) -> list[Decimal]:
    if len(texts) != 4 or any("/" in text for text in texts):
        raise InputError(
            "--paired takes four counts of pairs, not two rates: both succeeded, only the first, "
            f"only the second, neither. Got: {' '.join(texts) or 'nothing'}."
        )
    return [number(text, "the count") for text in texts]


def check_stdin(*names: str) -> None:
    """Waiting for a terminal looks like a hang."""
    if "-" in names and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError(
            "no input. Name a file, or pipe data in: `printf '8 20\\n' | binci batch`."
        )
