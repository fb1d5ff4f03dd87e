"""The output formats and how one is chosen. Imports nothing heavy."""

import os

from binci.errors import InputError, flag, quoted
from binci.extras import import_extra

FOR_PEOPLE = ("table", "markdown", "latex", "html", "docx")
FOR_REPORTS = (*FOR_PEOPLE, "xlsx")
FORMATS = (
    *("auto", "table", "csv", "tsv", "json", "jsonl"),
    *("markdown", "latex", "parquet", "excel", "xlsx", "html", "docx"),
)
_BY_EXTENSION = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".txt": "table",
    ".xlsx": "xlsx",
    ".html": "html",
    ".htm": "html",
    ".docx": "docx",
}
PLOT_FORMATS = (".png", ".svg", ".pdf")
_NOT_WRITTEN = {
    (".xls", ".xlsm", ".xlsb", ".ods"): "Use .xlsx, or {excel} with a .csv name.",
    (".dta", ".sav", ".sas7bdat", ".xpt", ".rds"): "Use .csv, .xlsx or .parquet.",
    (".bz2", ".xz", ".zst", ".zip"): "Use .gz, or pipe the output to a compressor.",
    (".doc", ".docm", ".rtf", ".odt", ".ppt", ".pptx"): "Use .docx, which those programs open.",
    (".png", ".svg", ".jpg", ".jpeg"): "For a figure, use {plot}.",
    (".pdf",): "For a figure, use {plot}. For a table, use .docx, .html or .tex, and print that.",
}


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def is_gzip(path: str) -> bool:
    return extension(path) == ".gz"


def _for_file(requested: str, path: str, usual: str) -> str:
    suffix = extension(path[:-3] if is_gzip(path) else path)
    for extensions, escape in _NOT_WRITTEN.items():
        if suffix in extensions:
            advice = escape.format(excel=flag("format", "excel"), plot=flag("plot"))
            raise InputError(f"{flag('output')} cannot write {suffix} files like {path}. {advice}")
    if suffix == ".xlsx" and requested not in ("auto", "excel", "xlsx"):
        raise InputError(
            f"{path} names a workbook, and {flag('format')} asks for {requested}. Leave one out."
        )
    if suffix == ".docx" and requested not in ("auto", "docx"):
        raise InputError(
            f"{path} names a Word file, and {flag('format')} asks for {requested}. Leave one out."
        )
    if requested == "auto" or suffix == ".xlsx":
        return _BY_EXTENSION.get(suffix, usual)
    return requested


def choose(requested: str, path: str | None, on_terminal: bool, is_report: bool = False) -> str:
    usual = "markdown" if is_report else "csv"
    if requested not in FORMATS:
        raise InputError(f"unknown format {quoted(requested)}. Use {', '.join(FORMATS)}.")
    if path is not None:
        requested = _for_file(requested, path, usual)
    elif requested == "auto":
        requested = "table" if on_terminal else usual
    elif requested in ("parquet", "xlsx", "docx") and on_terminal:
        raise InputError(
            f"{requested} is binary. Add {flag('output', 'FILE')}, or redirect the output."
        )
    if is_report and requested not in FOR_REPORTS:
        raise InputError(
            f"{flag('report', True)} is for people, and {requested} is for programs. Use "
            f"{', '.join(FOR_REPORTS)}, or leave it out."
        )
    if requested == "docx":
        import_extra("docx", "python-docx", "files", "writing a Word file", InputError)
    if requested == "xlsx":
        import_extra("xlsxwriter", "XlsxWriter", "files", "writing a workbook", InputError)
    return requested


def check_plot(path: str) -> None:
    if extension(path) not in PLOT_FORMATS:
        raise InputError(
            f"{flag('plot', path)} has no known extension. Use {', '.join(PLOT_FORMATS)}."
        )
    import_extra("matplotlib", "matplotlib", "plot", flag("plot"), InputError)
