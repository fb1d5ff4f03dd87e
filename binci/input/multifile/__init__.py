"""Several files, or a folder, read as one table with columns matched by name."""

import json
import re
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, flag, note, quoted
from binci.input import size_caps
from binci.input.multifile import common_types
from binci.input.multifile.input_files import InputFile, open_all
from binci.input.source import Chunk, ReadOptions, Source, fold_case, quote_all, unused_name
from binci.tabular import cells, unicode
from binci.tabular.field_metadata import PATHS, annotated

_FILE_COLUMN = "file"
_AMBIGUOUS_NUMBER = r'^[" ]*[1-9][0-9]{0,2}[.,][0-9]{3}[" ]*$'
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


class _CombinedColumn(NamedTuple):
    """A column of the combined table, and where each file has its cells."""

    name: str
    positions: dict[InputFile, int]
    """Its position in each file that has it."""
    constants: dict[InputFile, str | None]
    """Its value in each file for which a folder, or the file's name, gives one."""

    @property
    def is_dotted(self) -> bool:
        is_added = (i >= file.source.input_width for file, i in self.positions.items())
        return not self.constants and all(is_added)

    def is_in(self, file: InputFile) -> bool:
        return file in self.positions or file in self.constants


def _match_columns(files: Sequence[InputFile]) -> list[_CombinedColumn]:
    """Matches the files' columns by name.

    Letter case and outer spaces count only where one file tells two columns apart by them.
    """
    duplicates = {
        name for f in files for name, n in Counter(map(fold_case, f.schema.names)).items() if n > 1
    }
    columns: dict[tuple[str, int], _CombinedColumn] = {}
    for file in files:
        seen: Counter[str] = Counter()
        for position, name in enumerate(file.schema.names):
            key = name if fold_case(name) in duplicates else fold_case(name)
            column = columns.setdefault((key, seen[key]), _CombinedColumn(name, {}, {}))
            column.positions[file] = position
            seen[key] += 1
    for file in files:
        for name, value in file.partitions.items():
            key = name if fold_case(name) in duplicates else fold_case(name)
            column = columns.setdefault((key, 0), _CombinedColumn(name, {}, {}))
            if file not in column.positions:
                column.constants[file] = value
    return list(columns.values())


def _file_column(files: Sequence[InputFile], columns: Sequence[_CombinedColumn]) -> _CombinedColumn:
    name = unused_name(_FILE_COLUMN, (column.name for column in columns))
    if name != _FILE_COLUMN:
        note(f"the input has its own column '{_FILE_COLUMN}'; the files' names are in '{name}'.")
    return _CombinedColumn(name, {}, {file: unicode.encodable(file.label) for file in files})


def _check_presence(
    files: Sequence[InputFile], columns: Sequence[_CombinedColumn], options: ReadOptions
) -> None:
    """Refuses a used column that one file lacks, which would pass for missing counts."""
    named, names = set(map(fold_case, options.named)), [column.name for column in columns]
    gaps = [(column, file) for column in columns for file in files if not column.is_in(file)]
    for column, file in gaps:
        if fold_case(column.name) in named or options.is_count_column(column.name, names):
            raise DataError(
                f"{file.name} has no column {quoted(column.name)}, though other files do. "
                f"Name it alike in all. {file.source.describe()}"
            )
    if gaps and not options.skip_unused:
        lacking = list(dict.fromkeys(column.name for column, _ in gaps))
        note(f"these columns are empty for the files that lack them: {quote_all(lacking, 10)}.")


def _fits_double(column: _CombinedColumn) -> bool:
    for file, place in column.positions.items():
        field = file.schema.field(place)
        if not pa.types.is_integer(cells.as_typed(pa.nulls(0, field.type), field)[1].type):
            continue
        if not file.can_reopen:
            return False
        with file.prefix_errors():
            for chunk in file.reread():
                ends = pc.min_max(cells.as_typed(chunk.rows[place], field)[0]).as_py().values()
                if any(abs(end or 0) > 2**53 for end in ends):
                    return False
    return all(len(value or "") < 16 for value in column.constants.values())


def _field(column: _CombinedColumn, options: ReadOptions, is_file: bool) -> pa.Field:
    fields = [file.schema.field(place) for file, place in column.positions.items()]
    if is_file:
        paths = json.dumps(list(dict.fromkeys(column.constants.values())))
        return annotated(pa.field(column.name, pa.string()), PATHS, paths)
    if column.constants:
        whole = all(v is None or _WHOLE.fullmatch(v) for v in column.constants.values())
        fields.append(pa.field(column.name, pa.int64() if whole else pa.string()))
    fields = [field for field in fields if not common_types.is_empty(field)] or fields[:1]
    if fold_case(column.name) in options.used_names:
        common_types.check_labels_and_units(column.name, fields)
    return common_types.common_field(column.name, fields, partial(_fits_double, column))


def _cells(
    column: _CombinedColumn, common: pa.Field, file: InputFile, rows: pa.RecordBatch
) -> pa.Array:
    if (place := column.positions.get(file)) is not None:
        return common_types.converted(rows[place], rows.schema.field(place), common)
    if (value := column.constants.get(file)) is None:
        return pa.nulls(rows.num_rows, common.type)
    return pa.repeat(pa.scalar(value).cast(common.type), rows.num_rows)


def _locate(name: str, inner: Callable[[int], str], row: int) -> str:
    return f"{name}, {inner(row)}"


def _has_ambiguous_number(rows: pa.RecordBatch, options: ReadOptions) -> bool:
    used = (i for i, name in enumerate(rows.schema.names) if fold_case(name) in options.used_names)
    texts = (rows[i] for i in used if rows[i].type == pa.string())
    return any(pc.match_substring_regex(text, _AMBIGUOUS_NUMBER).true_count for text in texts)


def _chunks(
    files: Sequence[InputFile], columns: Sequence[_CombinedColumn], schema: pa.Schema
) -> Generator[Chunk, None, None]:
    # Files with different delimiters may well differ in decimal mark, but --decimal is for all.
    is_mixed = len({file.source.delimiter for file in files}) > 1
    ambiguous: InputFile | None = None
    for file in files:
        with file.prefix_errors():
            for rows, locate in file.chunks():
                if is_mixed and _has_ambiguous_number(rows, file.options):
                    ambiguous = ambiguous or file
                    if ambiguous.source.delimiter != file.source.delimiter:
                        raise DataError(
                            f"it and {ambiguous.name} are saved differently, and both hold numbers "
                            f"like 1,234 or 1.234, which one {flag('decimal')} may not suit. Save "
                            "them without thousands separators, or read them one at a time."
                        )
                arrays = [_cells(c, f, file, rows) for c, f in zip(columns, schema, strict=True)]
                chunk = pa.record_batch(arrays, schema=schema)
                yield Chunk(chunk, partial(_locate, file.name, locate))


def read(paths: Sequence[str | None], options: ReadOptions, stack: ExitStack) -> Source:
    files = open_all(paths, options, stack)
    found = _match_columns(files)
    columns = [column for column in found if not column.is_dotted]
    file_column = None
    has_own = any(fold_case(column.name) == _FILE_COLUMN for column in found)
    if len(paths) > 1 or (_FILE_COLUMN in options.used_names and not has_own):
        columns.append(file_column := _file_column(files, found))
    width = len(columns)
    columns += [column for column in found if column.is_dotted]
    size_caps.COLUMNS.check(len(columns))
    _check_presence(files, columns, options)
    alike = all(file.schema == files[0].schema for file in files)
    fields = [_field(column, options, column is file_column) for column in columns]
    schema = pa.schema(fields, files[0].schema.metadata if alike else None)
    chunks = stack.enter_context(closing(_chunks(files, columns, schema)))
    delimiters = {file.source.delimiter for file in files if file.source.delimiter}
    return files[0].source._replace(
        names=schema.names,
        chunks=chunks,
        input_width=width,
        delimiter=max(delimiters, default=None),
        is_typed=all(file.source.is_typed for file in files),
    )
