"""Streams through the XML parts of a zipped workbook."""

from collections.abc import Callable
from posixpath import join, normpath, split
from xml.parsers import expat
from zipfile import ZipFile

Attributes = dict[str, str]


def find_part(archive: ZipFile, name: str) -> str | None:
    """Its name in the archive, where letter case and the slant of slashes may differ."""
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
                parser.Parse(block)


def elements(archive: ZipFile, name: str) -> list[tuple[str, Attributes]]:
    """Of a small part, in order, without their namespaces."""
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        found.append(
            (local_name(tag), {local_name(key): value for key, value in attributes.items()})
        )

    parse(archive, name, parser_for(start))
    return found


def related_parts(archive: ZipFile, workbook: str) -> dict[str, str]:
    """The parts that an Excel workbook refers to, by id."""
    folder, name = split(workbook)
    links = elements(archive, f"{folder}/_rels/{name}.rels")
    targets = {a["Id"]: a["Target"] for tag, a in links if tag == "Relationship"}
    return {k: normpath(join(folder, v)).lstrip("/") for k, v in targets.items()}
