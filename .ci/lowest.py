"""Print each library that users install, pinned to the lowest version that pyproject allows."""

import sys
import tomllib
from pathlib import Path

EXTRAS = ("dask", "excel", "metis", "omx")

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
optional = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
for requirement in project["dependencies"] + optional:
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no lower bound")
    print(requirement.replace(">=", "=="))
