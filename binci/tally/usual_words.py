"""The words for an outcome that need no --success, and what to offer for any other."""

import re

from binci.errors import flag
from binci.input.labels import MISSING
from binci.input.source import quote_all
from binci.tally.clauses import Clause

OPPOSITES = {
    "1": "0",
    "true": "false",
    "t": "f",
    "yes": "no",
    "y": "n",
    "pass": "fail",
    "passed": "failed",
    "success": "failure",
    "positive": "negative",
    "correct": "incorrect",
}
IS_SUCCESS = dict.fromkeys(OPPOSITES, True) | dict.fromkeys(OPPOSITES.values(), False)
GAPS = MISSING | {"none"}
"""Beside the usual words, these are no third outcome."""
LABELS_LISTED = 12
_ALIKE = {"true": "1", "false": "0"}
_EXPONENT = re.compile(r"([01])(\.0+)?e[+-]00?")  # as numpy.savetxt writes 0 and 1
# Leaving these out would flatter a rate, so no hint offers that.
_WENT_WRONG = re.compile(r"fail|\berr|error|time.?d?.?out|crash|broken|abort|panic")


def plain_word(key: str) -> str:
    """Gives one word for 1, true and 1e+00, since one file's 1 is another's true."""
    return found[1] if (found := _EXPONENT.fullmatch(key)) else _ALIKE.get(key, key)


def _leaving_out(name: str, words: dict[str, str], others: list[str]) -> str:
    """Writes the filter that keeps all of `words` but the `others`."""
    kept = sorted(words.keys() - others, key=lambda key: (key not in OPPOSITES, key))
    texts = [words[key] for key in kept]
    if len(kept) == 1 and kept[0] in OPPOSITES:  # the next run may have a failure
        style = str.upper if texts[0].isupper() else str.title if texts[0].istitle() else str
        texts.append(style(OPPOSITES[kept[0]]))
    return flag("where", Clause.among(name, texts))


def hint_for_other_words(name: str, words: dict[str, str], is_one_of_several: bool) -> str:
    """Says how to count a column whose `words`, by their keys, are not all usual ones."""
    unknown = [key for key in words if plain_word(key) not in IS_SUCCESS]
    if set(unknown) <= GAPS:
        offers = flag("na", *[words[key] for key in unknown])
        return f"If it means missing, add {offers}. If not, name the successes."
    # Beside 2, a 1 may as well be the failure, so there it is not offered.
    is_coded = any(key.isdigit() and key not in "01" for key in words)
    known = [words[key] for key in words if key in OPPOSITES and not (is_coded and key == "1")]
    success = flag("success", *known) if known else ""
    others = [key for key in unknown if not _WENT_WRONG.search(key)]
    if is_coded or not success or not 0 < len(others) <= LABELS_LISTED:
        return (
            f"Name the success with {success or flag('success', 'VALUE')}, and every other "
            f"value is a failure. The values: {quote_all(list(words.values()), LABELS_LISTED)}."
        )
    texts = [words[key] for key in others]
    # A filter would take the rows from the other outcomes too.
    leaving = flag("na", *texts) if is_one_of_several else _leaving_out(name, words, others)
    if others != unknown:
        leaving += f" {success}"
    return (
        f"To leave out {quote_all(texts)}, add {leaving}. To count "
        f"{'them as failures' if others[1:] else 'it as a failure'}, add {success}."
    )
