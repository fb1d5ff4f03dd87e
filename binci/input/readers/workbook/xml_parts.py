"""Streams through the XML parts of a zipped workbook."""

import re
from collections.abc import Callable, Mapping
from posixpath import join, normpath, split
from typing import TypeVar
from xml.parsers import expat
from zipfile import ZipFile

from binci.errors import quoted
from binci.input.damage import DamageError, call_compiled

Attributes = dict[str, str]
_Value = TypeVar("_Value")
_USUAL = ("xl/workbook.xml", "xl/workbook.bin")


def required(found: Mapping[str, _Value], name: str) -> _Value:
    """Looks up an attribute, a part or a sheet that the format says is there."""
    if name not in found:
        raise DamageError(f"it lacks {quoted(name)}")
    return found[name]


def integer(found: Attributes, name: str, default: int | None = None, least: int = 0) -> int:
    """Reads an attribute that holds a count or a position. It is required if it has no default."""
    if default is not None and name not in found:
        return default
    if (value := call_compiled(int, required(found, name))) < least:
        raise DamageError(f"it has {name} {value}")
    return value


def by_sheet_name(found: Mapping[str, _Value], name: str) -> _Value:
    """Looks up a sheet. calamine keeps a bare tab or line break, where XML makes it a space."""
    return required(found, name if name in found else re.sub(r"\r\n|[\t\r\n]", " ", name))


def find_part(archive: ZipFile, name: str) -> str | None:
    """Returns a part's name in the archive, where letter case and slashes may differ."""
    same = (n for n in archive.namelist() if n.replace("\\", "/").lower() == name.lower())
    return next(same, None)


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def parser_for(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartElementHandler = True, start
    return parser


def parse(archive: ZipFile, name: str, parser: expat.XMLParserType) -> None:
    if found := find_part(archive, name):
        with archive.open(found) as stream:
            while block := stream.read(2**18):
                call_compiled(parser.Parse, block)


def elements(archive: ZipFile, name: str) -> list[tuple[str, Attributes]]:
    """Lists the elements of a small part, in order, without their namespaces."""
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        found.append((local_name(tag), {local_name(k): v for k, v in attributes.items()}))

    parse(archive, name, parser_for(start))
    return found


def related_parts(archive: ZipFile, part: str) -> dict[str, str]:
    """Returns the parts that one refers to, by id and also by type.

    The archive itself is the part "".
    """
    folder, name = split(part)
    return {
        key: normpath(join(folder, required(link, "Target"))).lstrip("/")
        for tag, link in elements(archive, join(folder, "_rels", f"{name}.rels"))
        if tag == "Relationship"
        for key in (required(link, "Id"), link.get("Type", "").rpartition("/")[2])
    }


def workbook_part(archive: ZipFile) -> str | None:
    """Finds the main part of an Excel workbook. It is usually under xl/, but need not be."""
    main = related_parts(archive, "").get("officeDocument", "")
    names = _USUAL if main.startswith(("word/", "ppt/")) else (main, *_USUAL)
    return next((name for name in names if name and find_part(archive, name)), None)
