"""Turns the other ways to write a table in JSON into an object for each row.

The columns that the user names tell the layouts apart. No value is parsed: each keeps its text.
"""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, counted, quoted
from binci.input import size_caps
from binci.input.header_rows import count_header_rows
from binci.input.readers.json import paths
from binci.input.readers.json.values import JsonValues
from binci.input.repeated_headers import RepeatedHeaders
from binci.input.source import ReadOptions, unused_name
from binci.ledger import Reason
from binci.tabular import json_text
from binci.tabular.json_scan import ObjectMembers, entries, items
from binci.tabular.strings import concat

_KEY = "key"
_UNLISTED = Reason(
    "the file counts {rows} more than it holds. Get the whole file, or mend its 'records'.",
    fails_verdict=True,
    is_warning=True,
    unit="record",
)
Columns = Sequence[tuple[str, pa.Array | str]]
"""Each name with its cells, or with the one text that stands beside the columns, for every row."""


def _check_growth(rows: int, repeated: Iterable[str]) -> None:
    row_bytes = sum(len(text.encode()) + 6 for text in repeated)
    size_caps.JSON_GROWTH.check(rows * row_bytes, "the JSON table")


def _as_rows(document: JsonValues, columns: Columns) -> JsonValues:
    size_caps.COLUMNS.check(len(columns))
    parts = [p for name, cells in columns for p in (f",{json.dumps(name)}:", cells)]
    rows = next(len(part) for part in parts if not isinstance(part, str))
    _check_growth(rows, (part for part in parts if isinstance(part, str)))
    return document.split(concat("{" + parts[0][1:], *parts[1:], "}"), np.zeros(rows, np.intp))


def is_keyed(objects: pa.Array, options: ReadOptions) -> bool:
    """Says whether each key holds a row, as in {"t1": {"ok": true}} or {"t1": true}."""
    values = entries(objects[: paths.SAMPLE])[1]
    if not paths.any_start(values, "{"):
        return len(values) > 0 and options.count_matching_names([_KEY, "value"]) > 0
    sample = values[: 100 * paths.SAMPLE]
    only_rows = pc.match_substring_regex(values, "^[{n]").false_count == 0
    if not only_rows or len(entries(sample)[0].unique()) > size_caps.COLUMNS.most:
        return False
    names = ObjectMembers(sample).names  # of more rows, as the first may all lack their result
    return options.count_matching_names(names) > 0 or paths.has_wanted_columns(sample, options)


def with_keys(rows: JsonValues, keys: pa.Array) -> JsonValues:
    """Makes each row an object that starts with its key. A plain value is named "value"."""
    values = rows.texts
    start = f'{{"{unused_name(_KEY, ObjectMembers(values).names)}":'
    inside = pc.ascii_ltrim_whitespace(pc.utf8_slice_codeunits(values, 1))
    rest = pc.if_else(pc.equal(inside, "}"), "}", concat(",", inside))
    plain = pc.if_else(pc.equal(values, "null"), "}", concat(',"value":', values, "}"))
    return rows.with_texts(
        concat(start, keys, pc.if_else(pc.starts_with(values, "{"), rest, plain))
    )


def keyed_rows(objects: JsonValues) -> JsonValues:
    keys, values, rows = entries(objects.texts)
    return with_keys(objects.split(values, rows), keys)


def _transposed(rows: pa.Array, names: list[str]) -> list[tuple[str, pa.Array]]:
    """Turns rows, each an array of cells, into columns."""
    cells, owners = items(rows)
    widths = np.bincount(owners, minlength=len(rows))
    for row in np.flatnonzero(widths != len(names))[:1]:
        raise DataError(f"item {row + 1} has {counted(widths[row], 'cell')}, not {len(names)}.")
    picks = np.arange(0, len(cells), len(names))
    return [(name, cells.take(picks + i)) for i, name in enumerate(names)]


def _under_header(rows: pa.Array, names: list[str], options: ReadOptions) -> Columns:
    """Returns the columns without the header's further rows, or its repeats."""
    columns = _transposed(rows, names)
    texts = pa.record_batch([json_text.decode_strings(cells) for _, cells in columns], names)
    head = (cells.fill_null("").to_pylist() for cells in texts[: options.header_sample].columns)
    sample = list(zip(*head, strict=True))
    count = count_header_rows(names, sample, lambda row: f"item {row + 2}", options)
    headers = RepeatedHeaders(names, sample[count:], options, sample[:count])
    repeats = headers.leave_out_all(texts[count:])
    headers.finish()
    kept = np.delete(np.arange(count, len(rows)), repeats)
    return [(name, cells.take(kept)) for name, cells in columns]


def array_rows(rows: JsonValues, options: ReadOptions) -> JsonValues:
    """Reads an array of arrays, which may start with a header."""
    first = items(rows.texts[:1])[0]
    header = json_text.decode_strings(first).to_pylist()
    if not header:
        rows.check_objects()
    if options.count_matching_names(header) and not options.no_header:
        return _as_rows(rows, _under_header(rows.texts[1:], header, options))
    names = [f"c{i + 1}" for i in range(len(first))]
    if len(names) == len(options.default_names):
        names = list(options.default_names)
    return _as_rows(rows, _transposed(rows.texts, names))


def described_rows(values: JsonValues, options: ReadOptions) -> JsonValues | None:
    """Reads CDISC's Dataset-JSON, which has an object for each column and an array for each row.

    The rows are under "rows", or on the lines after the object.
    """
    head, rows = values.texts[:1], values.texts[1:]
    is_alone = not len(rows) or paths.any_start(rows[:1], "[")
    if not is_alone or not pc.match_substring(head, '"columns"').true_count:
        return None
    if "columns" not in (members := ObjectMembers(head)).names:
        return None
    if not len(rows) and "rows" in members.names:
        rows = items(members.column("rows"))[0]
    columns = ObjectMembers(items(members.column("columns"))[0])
    if "name" not in columns.names or not paths.any_start(rows[:1], "["):
        return None
    declared = members.column("records")[0].as_py() if "records" in members.names else ""
    if declared and declared.isdecimal() and len(declared) < 19:
        options.leave_out(_UNLISTED, max(int(declared) - len(rows), 0))
    names = json_text.decode_strings(columns.column("name")).fill_null("").to_pylist()
    return _as_rows(values, _transposed(rows, names))


def _from_split(document: JsonValues, parts: dict[str, pa.Array]) -> JsonValues:
    names = json_text.decode_strings(items(parts["columns"])[0]).to_pylist()
    rows = items(parts["data"])[0]
    index = items(parts["index"])[0] if "index" in parts else []
    keys = [(unused_name(_KEY, names), index)] if len(index) == len(rows) > 0 else []
    return _as_rows(document, [*keys, *_transposed(rows, names)])


def _from_objects(parts: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Reads the columns that map the rows' keys to their cells, and adds one of the keys."""
    found = {name: entries(text)[:2] for name, text in parts.items() if paths.any_start(text, "{")}
    index = pa.concat_arrays([keys for keys, _ in found.values()]).unique()
    _check_growth(len(index), found)
    columns = {unused_name(_KEY, parts): index}
    for name, (keys, cells) in found.items():
        if len(keys.unique()) < len(keys):
            raise DataError(f"column {quoted(name)} has a key twice. Give each row its own key.")
        columns[name] = cells.take(pc.index_in(index, keys)).fill_null("null")
    return columns


def _from_lists(parts: dict[str, pa.Array], counts: str) -> dict[str, pa.Array]:
    """Returns the columns that are arrays, as that named `counts` is."""
    lists = {name: items(text)[0] for name, text in parts.items() if paths.any_start(text, "[")}
    for name, cells in lists.items():
        if len(cells) != len(lists[counts]):
            raise DataError(
                f"column {quoted(name)} has {counted(len(cells), 'value')}, but "
                f"{quoted(counts)} has {len(lists[counts]):,}. Give one for each row."
            )
    return lists


def rows_of(document: JsonValues, options: ReadOptions) -> JsonValues:
    """Returns the rows of a lone object: itself, unless it is in a layout known here."""
    keyed = is_keyed(document.texts, options)
    if keyed and len(entries(document.texts)[0]) > size_caps.COLUMNS.most:
        return keyed_rows(document)
    members = ObjectMembers(document.texts)
    names = members.names
    if not paths.has_wanted_columns(document.texts, options):
        if keyed and not any(found.fits for found in paths.row_paths(document.texts, options)):
            return keyed_rows(document)
        if "data" in names and paths.any_start(data := members.column("data"), "["):
            if set(names) == {"schema", "data"}:
                return document.split(*items(data))
            if set(names) - {"index"} == {"columns", "data"}:
                parts = {name: members.column(name) for name in names}
                return _from_split(document, parts) if len(items(parts["columns"])[0]) else document
        return document
    size_caps.COLUMNS.check(len(names))
    counts = [name for name in names if options.is_count_column(name, names)]
    starts = {(members.column(name)[0].as_py() or " ")[0] for name in counts}
    if starts.isdisjoint("[{"):
        return document
    if len(starts) > 1:
        raise DataError(
            f"only some of {', '.join(map(quoted, counts))} hold a value for each row. "
            "Give them all the same form."
        )
    parts = {name: members.column(name) for name in names}
    if keyed and starts == {"{"}:
        raise DataError(
            f"{quoted(counts[0])} is a key at two levels, so it is unclear which holds the "
            "columns. Save the table as an array of objects, one for each row."
        )
    columns = _from_lists(parts, counts[0]) if starts == {"["} else _from_objects(parts)
    order = [*(name for name in columns if name not in parts), *parts]
    beside = {n: text[0].as_py() or "null" for n, text in parts.items() if n not in columns}
    return _as_rows(document, [(name, columns.get(name, beside.get(name))) for name in order])
