"""What produced a result: the code, the libraries and the machine."""

from __future__ import annotations

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "clarabel", "networkx")
_PACKAGES = ("instances", "oracle", "reports", "walras")
# These only show results, so a change in them keeps stored runs valid. All other code counts.
_SHOWING = ("reports/cli", "reports/drawing", "reports/report")


def release(package: str = "walras") -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


@cache
def code_version() -> str:
    """The release and a hash of the source, so that an edited checkout never reuses old runs."""
    return f"{release()}+{source_hash(Path(__file__).parents[2])[:12]}"


def source_hash(root: Path) -> str:
    """A hash of what the packages' files hold, whatever their names and folders."""
    files = {path for package in _PACKAGES for path in (root / package).rglob("*.py")}
    files -= {path for folder in _SHOWING for path in (root / folder).rglob("*.py")}
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in files if path.is_file())
    digests = sorted(hashlib.sha256(text).digest() for text in texts if text)
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def libraries() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: release(name) for name in _LIBRARIES}}


@cache
def hardware() -> dict[str, str]:
    facts = {"processor": _processor(), "cores": str(core_count())}
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        facts["memory"] = f"{size / 2**30:.0f} GiB"
    return {**facts, "system": f"{platform.system()} {platform.machine()}"}


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_words(facts: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in facts.items())


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
