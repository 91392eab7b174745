"""An XML file as tables of links and nodes, by the reader that its root element names."""

from __future__ import annotations

from xml.etree import ElementTree

from instances.errors import InputError
from instances.readers.formats.graphml import read_graphml
from instances.readers.formats.input_file import InputFile
from instances.readers.formats.matsim import read_matsim

_READERS = {"graphml": read_graphml, "network": read_matsim}


def read_xml(file: InputFile) -> list[InputFile]:
    file.check_format()
    remarks: list[str] = []
    try:
        root = ElementTree.fromstring(file.data())
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        if root.tag not in _READERS:
            raise InputError(f"this is <{root.tag}>, not GraphML or a MATSim network")
        tables = _READERS[root.tag](root, remarks)
    except InputError as error:
        raise InputError(error.cause, file.path) from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"cannot be read as a graph: {error}", file.path) from None
    if not tables.links:
        raise InputError("there are no links", file.path)
    links, nodes = file.records("links", tables.links), file.records("nodes", tables.nodes)
    links.remarks, nodes.crs = remarks, tables.crs
    return [links, nodes]
