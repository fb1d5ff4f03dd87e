"""Tells Windows-1252 from other text that is not UTF-8.

Nearly any bytes decode as Windows-1252. But Western European text has few accented letters in a
row, and those stand in words with plain letters. Cyrillic, Greek and East Asian text does not.
"""

import re
from itertools import islice

_RUN = re.compile(rb"[\x80-\xff]+")
_RUNS_CHECKED = 2000
_PUNCTUATION = "\u00a0\u00ad«»‘’‚“”„‹›–—…•·´€°±§®©™†‡‰".encode("cp1252")  # noqa: RUF001
_ONE_LETTER_WORDS = "àáåèéêíóôøúÀÁÅÈÉØß×÷".encode("cp1252")  # noqa: RUF001
_NOT_IN_TEXT = set(b"\x81\x83\x88\x8d\x8f\x90\x98\x9d")
_OTHER_ENCODINGS = ("cp1250", "cp1251", "cp1253", "gbk", "cp949", "cp932", "big5")


def _is_utf8(run: bytes) -> bool:
    """Unless it is as likely a letter before a closing quote, as in Fuß“."""
    if run[0] not in b"\xc2\xc3\xe2" and not run[1:].strip(_PUNCTUATION):
        return False
    return run.decode(errors="ignore").encode() == run


def _is_non_western(before: bytes, run: bytes, after: bytes) -> bool:
    if _is_utf8(run) or _NOT_IN_TEXT.intersection(run):
        return True
    if len({byte for byte in run if 0xA0 < byte < 0xC0}.difference(b"\xab\xbb")) > 1:
        return True  # signs seldom stand side by side, but East Asian letters are made of them
    core = run.translate(None, _PUNCTUATION)
    is_symbol = [0xA0 < byte < 0xC0 and byte not in b"\xaa\xb5\xba" for byte in core]
    if before.islower() and after.islower() and any(is_symbol):
        return True
    if before.isalpha() or after.isalpha():
        return len(core) > 4 or (len(core) > 1 and any(is_symbol[1:]))
    if len(core) == 1:
        return core[0] >= 0xC0 and core not in _ONE_LETTER_WORDS and len(run) == 1
    return len(set(core)) > 1 or len(core) > 3


def first_non_western(data: bytes) -> re.Match[bytes] | None:
    """Returns the first run of bytes that Western European text would not hold."""
    for run in islice(_RUN.finditer(data), _RUNS_CHECKED):
        start, end = run.span()
        if _is_non_western(data[max(start - 1, 0) : start], run[0], data[end : end + 1]):
            return run
    return None


def is_mostly_utf8(data: bytes) -> bool:
    runs = [found[0] for found in islice(_RUN.finditer(data), 50)]
    return 2 * sum(map(_is_utf8, runs)) >= len(runs)


def sample_decodings(run: re.Match[bytes]) -> str:
    """Returns the word around the run in each likely encoding, for a person to choose from."""
    word = re.compile(rb"[A-Za-z\x80-\xff]*")
    before = word.findall(run.string[max(run.start() - 12, 0) : run.start()][::-1])[0][::-1]
    sample = before + word.findall(run.string[run.start() : run.start() + 24])[0]
    texts = {name: sample.decode(name, "replace") for name in (*_OTHER_ENCODINGS, "cp1252")}
    return ", ".join(f"'{text}' in {name}" for name, text in texts.items() if "\ufffd" not in text)
