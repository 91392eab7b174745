"""The flags for reading files, one for each field of `ReadOptions`."""

from dataclasses import fields

from instances.loading import ReadOptions
from reports.cli.values import Flag, number

READING = {
    field.name: Flag(
        "" if field.default is False else field.name.rpartition("_")[2].upper(),
        field.metadata["help"],
        number if field.name.endswith("_factor") else str,
    )
    for field in fields(ReadOptions)
}
