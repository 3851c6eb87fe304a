"""Exit codes, and what the user sees in place of a traceback."""

import contextlib
import errno
import os
import sys
import traceback
from collections.abc import Callable

from geometry.errors import InputError
from viewer.wording import printable

HOLDS, FAILS, BAD_INPUT = 0, 1, 2
BROKEN = 3
"""A fault of ours or of a solver: never to be mistaken for a verdict."""
INTERRUPTED, PIPE_CLOSED = 130, 141
"""What a shell reports for SIGINT and SIGPIPE."""


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command and return its exit code, whatever goes wrong."""
    try:
        code = command() or HOLDS
        if sys.stdout:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _say("interrupted", INTERRUPTED)
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except InputError as error:
        return _say(f"error: {error}", BAD_INPUT)
    except MemoryError:
        return _say("error: out of memory. Export the parts with fewer triangles.", BAD_INPUT)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        mend = " Free some space, or write elsewhere." if error.errno == errno.ENOSPC else ""
        _drop_output()
        return _say(f"error: {where}{error.strerror or error}.{mend}", BAD_INPUT)
    except Exception as error:
        if _is_typers(error):
            raise
        if os.environ.get("EXVOL_DEBUG"):
            return _say(traceback.format_exc().rstrip(), BROKEN)
        return _say(
            f"error: exvol failed and gives no result: {type(error).__name__}: {error}\n"
            "Set EXVOL_DEBUG=1 to see where.",
            BROKEN,
        )
    return code


def _is_typers(error: Exception) -> bool:
    """Typer prints its own usage errors and handles its own exits."""
    return type(error).__module__.partition(".")[0] in ("typer", "click")


def _say(message: str, code: int) -> int:
    with contextlib.suppress(OSError):
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    return code


def _drop_output() -> None:
    """Python flushes again at exit, and would complain again of output that cannot be written."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
