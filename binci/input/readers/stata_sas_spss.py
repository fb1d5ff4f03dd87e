"""Reads Stata, SAS and SPSS files through pyreadstat, with their value labels and dates."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from binci import progress
from binci.errors import DataError, flag
from binci.extras import import_extra
from binci.input import formats, record_batches
from binci.input.damage import explain_damage
from binci.input.decoding import unknown_encoding
from binci.input.labels import exact_key
from binci.input.source import PREVIEW_ROWS, ReadOptions, Source, rows_per_chunk
from binci.ledger import Reason
from binci.tabular import cells, times
from binci.tabular.field_metadata import LABELS, annotated
from binci.tabular.strings import map_distinct

# In a SAS or SPSS file each read passes over all the rows before it, so reads must be few.
_MOST_READS = 50
_XPORT_RECORD = 80
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS")
_CUT = Reason(
    "the file is cut short inside {first}, which was left out. Get the whole file.",
    fails_verdict=True,
    is_warning=True,
)
_DAY_MS = 86_400_000
_PROGRAMS = {formats.STATA: "Stata", formats.SPSS: "SPSS", formats.SAS: "SAS", formats.XPORT: "SAS"}
_EPOCH_DAYS = {"Stata": -3653, "SAS": -3653, "SPSS": -141_428}  # 1960-01-01 and 1582-10-14
_DATE, _TIMESTAMP, _DURATION = pa.date32(), pa.timestamp("ms"), pa.duration("ms")
# Display formats, the type that each stands for, and its unit in milliseconds. pyreadstat's own
# conversion knows few of Stata's, and gives no type for a column until it meets a value.
_TIMES = {
    "Stata": ((r"%-?t?d.*", _DATE, _DAY_MS), (r"%-?t[cC].*", _TIMESTAMP, 1)),
    "SAS": (
        (r"(DATETIME|DATEAMPM|MDYAMPM|NLDATM|DTDATE|(E|B|IS)8601D[TNZ])[\d.]*", _TIMESTAMP, 1000),
        (r"(TIME|TIMEAMPM|HHMM|TOD|(E|B|IS)8601TM)[\d.]*", _DURATION, 1000),
        (
            r"(DATE|NLDATE|(MMDDYY|DDMMYY|YYMMDD|YYMM|MMYY|YYQ)[BCDNPS]?|MONYY|YYMON"
            r"|(WEEK|WORD)DAT[EX]|(E|B|IS)8601DA)[\d.]*",
            _DATE,
            _DAY_MS,
        ),
    ),
    "SPSS": (
        (r"(DATETIME|YMDHMS)[\d.]*", _TIMESTAMP, 1000),
        (r"[DM]?TIME[\d.]*", _DURATION, 1000),
        (r"([AEJS]?DATE|MOYR|QYR|WKYR)[\d.]*", _DATE, 1000),
    ),
}
_STATA_PERIODS = {"m": ("M", 120), "q": ("Q", 40)}  # and how many lie between 1960 and 1970


class _Variable(NamedTuple):
    """A column as binci gives it, and how to get that from the type that the file stores."""

    field: pa.Field
    stored: pa.DataType
    convert: Callable[[pa.Array], pa.Array] = lambda column: column


def _code(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _made_distinct(labels: dict[str, str]) -> dict[str, str]:
    """Adds the code to a label that several codes share, so that they stay apart."""
    labels = {code: exact_key(text) for code, text in labels.items() if text.strip()}
    uses = Counter(labels.values())
    return {code: f"{text} ({code})" if uses[text] > 1 else text for code, text in labels.items()}


def _as_labels(labels: dict[str, str], column: pa.Array) -> pa.Array:
    """Replaces codes by their labels.

    A code without a label stands for itself, in brackets if it is another code's label.
    """
    taken = set(labels.values())

    def label(value: Any) -> str:
        code = _code(value)
        return labels.get(code) or (f"({code})" if code in taken else code)

    # As text, a float32 shows no digit that it never had.
    return map_distinct(cells.as_doubles(column) if column.type == pa.float32() else column, label)


def _as_periods(frequency: str, offset: int, column: pa.Array) -> pa.Array:
    return map_distinct(column, lambda count: times.format_period(int(count) - offset, frequency))


def _as_times(kind: pa.DataType, unit: int, epoch_days: int, column: pa.Array) -> pa.Array:
    ticks = pc.round(pc.multiply(column.cast(pa.float64()), float(unit)))
    ticks = ticks if kind == _DURATION else pc.add(ticks, float(epoch_days * _DAY_MS))
    if kind == _DATE:
        return pc.floor(pc.divide(ticks, float(_DAY_MS))).cast(pa.int32()).cast(kind)
    return ticks.cast(pa.int64()).cast(kind)


def _variable(program: str, name: str, meta: Any, labels: dict[Any, str]) -> _Variable:
    stored = pa.type_for_alias(meta.readstat_variable_types[name])
    is_text, shown = stored == pa.string(), meta.original_variable_types.get(name) or ""
    # The labels of missing codes, such as .a, are of no use: their cells are null.
    named = {_code(k): text for k, text in labels.items() if isinstance(k, str) == is_text}
    if named := _made_distinct(named):
        field = annotated(pa.field(name, pa.string()), LABELS, json.dumps(named))
        return _Variable(field, stored, partial(_as_labels, named))
    for pattern, kind, unit in () if is_text else _TIMES[program]:
        if re.fullmatch(pattern, shown):
            convert = partial(_as_times, kind, unit, _EPOCH_DAYS[program])
            return _Variable(pa.field(name, kind), stored, convert)
    if period := re.match("%-?t([mq])", shown):
        convert = partial(_as_periods, *_STATA_PERIODS[period[1]])
        return _Variable(pa.field(name, pa.string()), stored, convert)
    return _Variable(pa.field(name, stored), stored)


def _call_pyreadstat(
    function: str, path: str, program: str, options: ReadOptions, **arguments: Any
) -> Any:
    pyreadstat = import_extra("pyreadstat", "pyreadstat", "files", f"reading a {program} file")
    read = getattr(pyreadstat, f"read_{function}")
    with explain_damage(f"the {program} file"):
        try:
            return read(path, output_format="dict", encoding=options.encoding, **arguments)
        except Exception as error:  # older versions do not export all their errors
            if "unsupported character set" in str(error) and options.encoding:
                raise unknown_encoding(options.encoding) from error
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                raise DataError(
                    f"the text in the {program} file is not in the encoding that was expected. "
                    f"Name the right one with {flag('encoding')}, such as cp1252."
                ) from error
            raise


def _catalog_labels(path: str, meta: Any, options: ReadOptions) -> dict[str, dict[Any, str]]:
    """Reads the value labels, which SAS keeps in a file of their own."""
    stems = os.path.splitext(path)[0], os.path.join(os.path.dirname(path), "formats")
    catalog = next(filter(os.path.isfile, (f"{stem}.sas7bcat" for stem in stems)), None)
    if catalog is None:
        return {}
    try:
        sets = _call_pyreadstat("sas7bcat", catalog, "SAS", options)[1].value_labels
    except DataError:
        options.warn(
            f"cannot read {catalog}, so the columns hold codes instead of labels. Replace it, or "
            "move it away to use the codes."
        )
        return {}
    shown = {
        name: (f or "").rstrip("0123456789.") for name, f in meta.original_variable_types.items()
    }
    if labels := {name: sets[format] for name, format in shown.items() if format in sets}:
        options.note(f"the value labels come from {catalog}.")
    return labels


def _batches(
    read: Callable[..., Any], variables: dict[str, _Variable], total: int | None, size: int
) -> Iterator[pa.RecordBatch]:
    done = 0
    while total is None or done < total:
        progress.report("Reading", done / total if total else None)
        values = read(row_offset=done, row_limit=size, usecols=list(variables))[0]
        try:
            columns = {
                name: v.convert(pa.array(values.pop(name, []), v.stored, from_pandas=True))
                for name, v in variables.items()
            }
        except pa.ArrowException as error:
            raise DataError(f"a value does not fit its column's type: {error}.") from error
        yield (rows := pa.record_batch(columns))
        done += len(rows)
        if len(rows) < size:
            break
    if total is not None and done < total:
        raise DataError(f"the file is cut short: it has {done:,} of its {total:,} rows.")


def _xport_start(path: str) -> int:
    """Returns the offset of the rows, if the file holds one data set in whole records.

    pyreadstat would take a second data set, header and all, for rows of the first.
    """
    if os.path.getsize(path) % _XPORT_RECORD:
        raise DataError("the SAS file is cut short: it does not end with a whole record.")
    members = start = 0
    with open(path, "rb") as file:
        while block := file.read(_XPORT_RECORD * 2**14):
            found = _XPORT_MEMBER.finditer(block)
            members += sum(header.start() % _XPORT_RECORD == 0 for header in found)
            if not start and (header := _XPORT_ROWS.search(block)):
                start = file.tell() - len(block) + header.start() + _XPORT_RECORD
    if members > 1:
        raise DataError(f"the SAS file holds {members} data sets. Save each in a file of its own.")
    return start


def _check_last_row(path: str, start: int, row_bytes: int, options: ReadOptions) -> None:
    """Records a last row that is cut short, which pyreadstat would drop without a word.

    The rows run on across the records, and only blanks fill the last record.
    """
    rows, rest = divmod(os.path.getsize(path) - start, max(row_bytes, 1))
    with open(path, "rb") as file:
        file.seek(start + rows * row_bytes)
        if rest > _XPORT_RECORD or file.read(rest).strip(b" \0"):
            options.leave_out(_CUT, 1, f"row {rows + 1}")


def read(kind: str, path: str, options: ReadOptions) -> Source:
    program, path = _PROGRAMS[kind], os.path.abspath(path)
    options.check_flags(f"a {program} file", "encoding")
    start = _xport_start(path) if kind == formats.XPORT else 0
    call = partial(_call_pyreadstat, kind, path, program, options, disable_datetime_conversion=True)
    meta = call(metadataonly=True)[1]
    if not (names := meta.column_names):
        raise DataError(f"the {program} file has no columns.")
    if start:
        _check_last_row(path, start, sum(meta.variable_storage_width.values()), options)
    labels = (
        _catalog_labels(path, meta, options) if program == "SAS" else meta.variable_value_labels
    )
    needed = list(filter(options.needs, names)) or names[:1]
    variables, previewed = (
        {name: _variable(program, name, meta, labels.get(name, {})) for name in chosen}
        for chosen in (needed, [name for name in options.previewed(names) if name not in needed])
    )
    known = variables | previewed
    schema = pa.schema(known[n].field if n in known else (n, pa.null()) for n in names)
    preview = next(_batches(call, previewed, None, PREVIEW_ROWS)) if previewed else None
    total, size = meta.number_rows, rows_per_chunk(len(variables))
    if kind == formats.XPORT:  # which does not say how many rows it has; most cells take 8 bytes
        size = max(size, os.path.getsize(path) // (8 * len(names) * _MOST_READS))
    elif program != "Stata":
        size = max(size, (total or 0) // _MOST_READS)
    batches = _batches(call, variables, total, size)
    return record_batches.as_source(schema, batches, options, variables, preview)
