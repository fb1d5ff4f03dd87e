"""Several files, or a folder of Parquet, read as one table with columns matched by name."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, note, quoted, warn
from binci.input.several import types
from binci.input.several.parts import Part, surveyed
from binci.input.source import Chunk, ReadOptions, Source, check_width, fold_case, quote_all
from binci.tabular import cells

_FILE = "file"
_DOUBTFUL = r'^[" ]*[1-9][0-9]{0,2}[.,][0-9]{3}[" ]*$'
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


class _Column(NamedTuple):
    name: str
    places: dict[Part, int]
    """Its position in each file that has it."""
    constants: dict[Part, str | None]
    """Its value in each file for which a folder, or the file's name, gives one."""

    @property
    def is_dotted(self) -> bool:
        return not self.constants and all(i >= p.source.input_width for p, i in self.places.items())

    def is_in(self, part: Part) -> bool:
        return part in self.places or part in self.constants


def _matched(parts: Sequence[Part]) -> list[_Column]:
    """Letter case and outer spaces count only where one file tells two columns apart by them."""
    twins = {
        name for p in parts for name, n in Counter(map(fold_case, p.schema.names)).items() if n > 1
    }
    columns: dict[tuple[str, int], _Column] = {}
    for part in parts:
        seen: Counter[str] = Counter()
        for place, name in enumerate(part.schema.names):
            key = name if fold_case(name) in twins else fold_case(name)
            columns.setdefault((key, seen[key]), _Column(name, {}, {})).places[part] = place
            seen[key] += 1
    for part in parts:
        for name, value in part.keys.items():
            key = name if fold_case(name) in twins else fold_case(name)
            column = columns.setdefault((key, 0), _Column(name, {}, {}))
            if part not in column.places:
                column.constants[part] = value
    return list(columns.values())


def _file_column(
    parts: Sequence[Part], columns: Sequence[_Column], options: ReadOptions
) -> _Column:
    name, taken = _FILE, {fold_case(column.name) for column in columns}
    while name in taken:
        name = f"input_{name}"
    if name != _FILE:
        say = warn if _FILE in options.wanted else note
        say(
            f"the input has its own column {quoted(_FILE)}; the files' names are in {quoted(name)}."
        )
    labels = (part.label.encode(errors="backslashreplace").decode() for part in parts)
    return _Column(name, {}, dict(zip(parts, labels, strict=True)))


def _check_presence(
    parts: Sequence[Part], columns: Sequence[_Column], options: ReadOptions
) -> None:
    """A column that one file lacks is empty there, which must not pass for missing counts."""
    named, names = set(map(fold_case, options.named)), [column.name for column in columns]
    gaps = [(column, part) for column in columns for part in parts if not column.is_in(part)]
    for column, part in gaps:
        if fold_case(column.name) in named or (
            fold_case(column.name) in options.wanted and options.is_counted(column.name, names)
        ):
            raise DataError(
                f"{part.name} has no column {quoted(column.name)}, though other files do. "
                f"Name it alike in all. {part.source.describe()}"
            )
    if gaps and not options.only_named:
        lacking = list(dict.fromkeys(column.name for column, _ in gaps))
        note(f"these columns are empty for the files that lack them: {quote_all(lacking, 10)}.")


def _fits_double(column: _Column) -> bool:
    for part, place in column.places.items():
        field = part.schema.field(place)
        if not pa.types.is_integer(cells.as_typed(pa.nulls(0, field.type), field)[1].type):
            continue
        if not part.can_reopen:
            return False
        with part.named_in_errors():
            for chunk in part.reread():
                ends = pc.min_max(cells.as_typed(chunk.rows[place], field)[0]).as_py().values()
                if any(abs(end or 0) > 2**53 for end in ends):
                    return False
    return all(len(value or "") < 16 for value in column.constants.values())


def _field(column: _Column, options: ReadOptions, is_file: bool) -> pa.Field:
    fields = [part.schema.field(place) for part, place in column.places.items()]
    if column.constants:
        whole = all(v is None or _WHOLE.fullmatch(v) for v in column.constants.values())
        fields.append(pa.field(column.name, pa.int64() if whole and not is_file else pa.string()))
    fields = [field for field in fields if not types.is_empty(field)] or fields[:1]
    if fold_case(column.name) in options.wanted:
        types.check_meanings(column.name, fields)
    return types.common_field(column.name, fields, partial(_fits_double, column))


def _cells(column: _Column, common: pa.Field, part: Part, rows: pa.RecordBatch) -> pa.Array:
    if (place := column.places.get(part)) is not None:
        return types.converted(rows[place], rows.schema.field(place), common)
    if (value := column.constants.get(part)) is None:
        return pa.nulls(rows.num_rows, common.type)
    return pa.repeat(pa.scalar(value).cast(common.type), rows.num_rows)


def _where(name: str, inner: Callable[[int], str], row: int) -> str:
    return f"{name}, {inner(row)}"


def _has_doubtful_number(rows: pa.RecordBatch, options: ReadOptions) -> bool:
    pairs = zip(rows.columns, rows.schema, strict=True)
    texts = (c for c, f in pairs if c.type == pa.string() and fold_case(f.name) in options.wanted)
    return any(pc.match_substring_regex(text, _DOUBTFUL).true_count for text in texts)


def _chunks(
    parts: Sequence[Part], columns: Sequence[_Column], schema: pa.Schema
) -> Generator[Chunk, None, None]:
    # Files with different delimiters may well differ in decimal mark, but --decimal is for all.
    is_mixed = len({part.source.delimiter for part in parts}) > 1
    doubtful: Part | None = None
    for part in parts:
        with part.named_in_errors():
            for rows, locate in part.chunks():
                if is_mixed and _has_doubtful_number(rows, part.options):
                    doubtful = doubtful or part
                    if doubtful.source.delimiter != part.source.delimiter:
                        raise DataError(
                            f"it and {doubtful.name} are saved differently, and both hold numbers "
                            "like 1,234 or 1.234, which one --decimal may not suit. Save them "
                            "without thousands separators, or read them one at a time."
                        )
                arrays = [_cells(c, f, part, rows) for c, f in zip(columns, schema, strict=True)]
                chunk = pa.record_batch(arrays, schema=schema)
                yield Chunk(chunk, partial(_where, part.name, locate))


def read(paths: Sequence[str | None], options: ReadOptions, stack: ExitStack) -> Source:
    parts = surveyed(paths, options, stack)
    found = _matched(parts)
    columns = [column for column in found if not column.is_dotted]
    file = None
    if len(paths) > 1 or (_FILE in options.wanted - {fold_case(column.name) for column in found}):
        columns.append(file := _file_column(parts, found, options))
    own = len(columns)
    columns += [column for column in found if column.is_dotted]
    check_width(len(columns))
    _check_presence(parts, columns, options)
    alike = all(part.schema == parts[0].schema for part in parts)
    fields = [_field(column, options, column is file) for column in columns]
    schema = pa.schema(fields, parts[0].schema.metadata if alike else None)
    chunks = stack.enter_context(closing(_chunks(parts, columns, schema)))
    delimiters = {part.source.delimiter for part in parts if part.source.delimiter}
    return parts[0].source._replace(
        names=schema.names,
        chunks=chunks,
        input_width=own,
        delimiter=max(delimiters, default=None),
        is_typed=all(part.source.is_typed for part in parts),
    )
