"""MATSim's network.xml, with the defaults of its DTD."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element

from instances.readers.formats.graphs import OWN_FIELDS, Record, Tables
from instances.readers.names import field_of

# A further attribute, such as a tag from OpenStreetMap, does not compete with MATSim's own.
_OWN = {
    "links": (*OWN_FIELDS, "length", "speed", "capacity", "lanes", "uses", "capacity_period"),
    "nodes": ("node", "x", "y"),
}


def read_matsim(root: Element, remarks: list[str]) -> Tables:
    """`root` has no namespaces."""
    links: list[Record] = []
    for group in root.iterfind("links"):
        period = group.get("capperiod")
        if not period and root.get("capDivider", "1") != "1":
            remarks.append("capDivider is not read; give <links> a capperiod in its place")
        for link in group.iterfind("link"):
            row = _row(link, "links") | {"capperiod": period}
            row["modes"] = link.get("modes", "car").strip() or "none"
            # Every link is one-way, whatever this says.
            row.pop("oneway", None)
            links.append(row)
    nodes: list[Record] = [_row(node, "nodes") for node in root.iterfind("nodes/node")]
    return Tables(links, nodes, _further(root).get("coordinateReferenceSystem") or "")


def _further(element: Element) -> dict[str, str | None]:
    return {a.get("name", ""): a.text for a in element.iterfind("attributes/attribute")}


def _row(element: Element, kind: str) -> dict[str, Any]:
    further = {
        f"attribute {name}" if field_of(name, kind) in _OWN[kind] else name: value
        for name, value in _further(element).items()
        if name not in element.attrib and name != "origid"
    }
    return further | element.attrib
