"""The command line (docs/cli.md).

Exit status: 0 for a verified result, 1 for a run that ended without one, 2 for bad input.
"""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress

import reports
from reports.run.process import reserve_stdout, streamline

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        streamline()
        reserve_stdout()
    try:
        return _run(words)
    except KeyboardInterrupt:
        return _without_result("interrupted", "interrupted before there was a result", words)
    except MemoryError:
        return _without_result("failed", "there is not enough memory for this instance", words)


def _run(words: list[str]) -> int:
    from instances.errors import InputError
    from reports.cli import commands, parser
    from reports.cli.progress import tell

    try:
        # Standard output holds the result alone, whatever a library prints.
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            command, options = parser.parse(words)
            for file in options.pop("plugin", ()):
                reports.load_plugin(file)
            text, status = getattr(commands, command)(**options)
    except parser.HelpText as answer:
        text, status = str(answer), 0
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        from reports.run.endings import foreseen

        if ending := foreseen(error):
            return _without_result(ending["status"], ending["reason"], words)
        if not isinstance(error, InputError):
            raise
        tell(f"error: {error}")
        return 2
    return status if _print(text) else 2


def _without_result(status: str, reason: str, words: list[str]) -> int:
    print(f"walras: {reason}", file=sys.stderr)
    if "--json" in words:
        _print(json.dumps({"status": status, "verified": False, "reason": reason}))
    return 1


def _print(text: str) -> bool:
    """Whether the text was written, or at least no longer wanted by the reader of a pipe."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except OSError as error:
        # Python flushes once more on its way out.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"walras: error: the result cannot be printed: {error.strerror}", file=sys.stderr)
            return False
    return True
