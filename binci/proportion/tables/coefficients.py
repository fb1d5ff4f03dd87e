"""The shipped coefficients of olc's fits: a file for each common level. They only save time."""

import os
import struct
import zlib
from collections.abc import Mapping

import numpy as np

from binci.errors import note
from binci.numerics.arrays import Floats
from binci.proportion import tables

_CHECKSUM = struct.Struct("<I")
_HEADER = struct.Struct("<16sII")  # a region's name, and the rows and columns of its doubles


def path_for(alpha: float) -> str:
    return os.path.join(tables.SHIPPED, f"olc-alpha-{alpha!r}.coefficients")


def _checksum(alpha: float, body: bytes) -> bytes:
    return _CHECKSUM.pack(zlib.crc32(body, zlib.crc32(repr(alpha).encode())))


def read(alpha: float) -> dict[str, Floats]:
    """Each region's fit by its name, or nothing if there is no sound file for this alpha."""
    try:
        with open(path_for(alpha), "rb") as file:
            checksum, body = file.read(_CHECKSUM.size), file.read()
    except OSError:
        return {}
    if checksum != _checksum(alpha, body):
        note(
            f"the file {path_for(alpha)} is damaged; answering without it. "
            "Rebuild it with `make tables`, or reinstall binci."
        )
        return {}
    fits, offset = {}, 0
    while offset < len(body):
        name, rows, columns = _HEADER.unpack_from(body, offset)
        fit = np.frombuffer(body, "<f8", rows * columns, offset + _HEADER.size)
        fits[name.decode().rstrip("\0")] = fit.reshape(rows, columns)
        offset += _HEADER.size + fit.nbytes
    return fits


def write(alpha: float, fits: Mapping[str, Floats]) -> None:
    from pathlib import Path

    from binci.atomic import replacing

    body = b"".join(
        _HEADER.pack(name.encode(), *fit.shape) + fit.astype("<f8").tobytes()
        for name, fit in fits.items()
    )
    with replacing(Path(path_for(alpha))) as stream:
        stream.write(_checksum(alpha, body) + body)
