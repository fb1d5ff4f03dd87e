"""The packages of the `files` and `plot` extras, which may be absent or broken."""

from importlib import import_module
from typing import Any

from binci.errors import DataError


def import_extra(
    module: str, package: str, extra: str | None, purpose: str, error: type[ValueError] = DataError
) -> Any:
    try:
        return import_module(module)
    except ImportError as cause:
        if isinstance(cause, ModuleNotFoundError) and cause.name == module:
            if extra is None:
                raise error(f"{purpose} needs {package}. Run `pip install {package}`.") from cause
            raise error(
                f"{purpose} needs the package {package}, from binci's '{extra}' extra. Run "
                f'`pip install {package}`, or `pip install ".[{extra}]"` in a clone of binci.'
            ) from cause
        raise error(
            f"{purpose} needs {package}, which is installed but does not load: {cause}"
        ) from cause
