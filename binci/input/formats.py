"""Recognises a format by its first bytes, and says what to do with one that binci does not read."""

import re

from binci.errors import DataError

PARQUET, ARROW, WORKBOOK = "Parquet", "Arrow", "workbook"
STATA, SAS, XPORT, SPSS = "dta", "sas7bdat", "xport", "sav"
_SAS_MAGIC = rb"\0{12}\xc2\xea\x81"
_SUPPORTED = {
    PARQUET: rb"PAR1.*\0",
    ARROW: rb"ARROW1\0|\xff{4}..\0\0",
    WORKBOOK: rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    # Before version 13: the release, the byte order, and the file type.
    STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    SAS: _SAS_MAGIC + rb"\x60",
    XPORT: rb"HEADER RECORD\*{7}LIB",
    SPSS: rb"\$FL[23]",
}
_AS_CSV = "Save its table as CSV, and give binci that."
_UNSUPPORTED = {
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it through `zstdcat` first.",
    rb"\x04\x22\x4d\x18": "compressed with lz4. Pipe it through `lz4cat` first.",
    rb"7z\xbc\xaf": "a 7-Zip archive. Unpack it first.",
    rb"Rar!\x1a": "a RAR archive. Unpack it first.",
    rb"PK\x05\x06": "an empty zip archive.",
    rb".{257}ustar( {1,2})?\0": "a tar archive. Unpack it first.",
    rb"FEA1\0": "in the first Feather format, of before 2020. Save it again, or as Parquet.",
    rb"ORC[\0-\x08\x0a-\x1f].*\0": "an ORC file. Save it as Parquet or CSV.",
    rb"Obj\x01": "an Avro file. Save it as Parquet or CSV.",
    rb"PARE.*\0": "an encrypted Parquet file. Save it without encryption.",
    rb"X\n\0\0\0[\x02\x03]": "an R object (RDS). In R: write.csv(readRDS(FILE), 'data.csv').",
    rb"RD[XAB][23]\n": "an R workspace (RData). In R, load() it and write.csv() the table.",
    rb"SQLite format 3\0": "an SQLite database. Pipe in `sqlite3 -csv -header FILE QUERY`.",
    rb".{8}DUCK.\0": "a DuckDB database. Pipe in `duckdb -csv FILE QUERY`.",
    rb"\0\x01\0\0Standard (Jet|ACE)": f"an Access database. {_AS_CSV}",
    rb"\x89HDF|CDF[\x01\x02]": f"an HDF5 or NetCDF file. {_AS_CSV}",
    rb"MATLAB \d\.\d MAT-file": f"a MATLAB file. {_AS_CSV}",
    rb"\x93NUMPY": f"a NumPy array. {_AS_CSV}",
    rb"\x80[\x02-\x05]": f"a Python pickle. {_AS_CSV}",
    _SAS_MAGIC + rb"\x63": "a SAS catalog of labels. Name the data set that lies beside it.",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. Save it as .sas7bdat or .xpt.",
    rb".{0,200}SPSS PORT FILE": "an SPSS portable file. Save it as .sav.",
    rb"%PDF-": f"a PDF document. {_AS_CSV}",
    rb"\{\\rtf": f"an RTF document. {_AS_CSV}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "an image, not a table.",
}
_OTHER_XML = "XML, but no JUnit report."
_MARKUP = {
    rb"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype html|html|table)[\s>]": "an HTML page.",
    rb"\s*(<\?xml|<!--|<!doctype|<[a-z][\w:.-]*(\s[^<>]*)?>[^<>,;\t\n]*\s*<[/!a-z])": _OTHER_XML,
    rb"\s*\\(begin\{|documentclass)": "LaTeX.",
}
_JSON = re.compile(rb'\s*(\{\s*("|\}|\Z)|\[\s*([{\]]|\Z)|\[\s*\[)')
_XML_START = re.compile(
    rb"\s*(<!--.*?-->\s*)*+<(\?xml|!DOCTYPE (?!html)|test(suites?|case)[\s/]"
    rb"|[a-z][\w:.-]*(\s[^<>]*)?>\s*<)",
    re.IGNORECASE | re.DOTALL,
)
_JUNIT_ELEMENT = re.compile(rb"<(\w+:)?test(suites?|case)[\s/>]")
_PREAMBLE = re.compile(rb"(\s*(```|//|#|/\*).*\n)+")


def binary_format(head: bytes) -> str | None:
    """Names the binary format, or returns None for what may be text."""
    for name, pattern in _SUPPORTED.items():
        if re.match(pattern, head, re.DOTALL):
            return name
    for pattern, what in _UNSUPPORTED.items():
        if re.match(pattern, head, re.DOTALL):
            raise DataError(f"the input is {what}")
    return None


def is_json(text: bytes) -> bool:
    return _JSON.match(text) is not None


def is_junit(text: bytes) -> bool:
    return _XML_START.match(text) is not None and _JUNIT_ELEMENT.search(text) is not None


def refuse_markup(text: bytes) -> None:
    if (preamble := _PREAMBLE.match(text)) and is_json(text[preamble.end() :]):
        raise DataError("the input is JSON with a comment or a code fence above it. Remove that.")
    if not text.lstrip().startswith((b"<", b"\\")):
        return
    for pattern, what in _MARKUP.items():
        if re.match(pattern, text[:2000], re.DOTALL | re.IGNORECASE):
            raise DataError(f"the input is {what} {_AS_CSV}")
