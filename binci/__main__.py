"""The process entry point, for both `binci` and `python -m binci`."""

import atexit
import gc
import os
import signal
import sys


class _NoPandas:
    """pyarrow imports pandas wherever it is installed, which takes longer than most answers."""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> None:
        if fullname == "pandas":
            raise ModuleNotFoundError("binci's command line does not use pandas")


def run() -> None:
    sys.meta_path.insert(0, _NoPandas())
    # binci has no large matrices, and starting a thread pool for them slows every call.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage. Searching them, also at exit, slows every call.
    gc.set_threshold(150_000)
    atexit.register(gc.freeze)
    # Unwind on `kill` too, so that a half-written output file is removed.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    if sys.stdout is None:
        sys.exit("Error: stdout is closed. Redirect it to /dev/null instead.")
    from binci.cli import main

    main(prog_name="binci")


if __name__ == "__main__":
    run()
