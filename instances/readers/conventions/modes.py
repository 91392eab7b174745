"""The words for modes of travel, and the classes of road that are closed to some."""

# Each mode's names, and the groups that it belongs to.
MODES = {
    "car": "car cars auto automobile sov drive driving passenger c a p",
    "hov": "hov hov2 hov3",
    "truck": "truck trucks trk hgv lorry freight",
    "bus": "bus transit pt t",
    "bike": "bike bicycle cycle cycling b",
    "walk": "walk walking foot pedestrian ped w",
    "rail": "rail railway train tram subway aeroway ferry",
}
_MOTOR = ("car", "hov", "truck", "bus")
USE_GROUPS = {
    **dict.fromkeys(("auto", "vehicle", "vehicles", "motorvehicle"), _MOTOR),
    "car": ("car", "hov"),
    **dict.fromkeys(("none", "closed"), ()),
}
EVERY_USE = ("all", "any")
# AequilibraE's letters. Their case counts.
MODE_LETTERS = {"c": "car", "w": "walk", "b": "bike", "t": "bus", "T": "truck"}
# The modes of roads that have a class but no list of uses. Other classes are open to all.
ROAD_CLASSES = {
    **dict.fromkeys(("footway", "pedestrian", "steps", "corridor", "sidewalk"), ("walk",)),
    **dict.fromkeys(("cycleway", "bikeway", "path", "bridleway"), ("walk", "bike")),
    **dict.fromkeys(("busway", "busguideway"), ("bus",)),
    "railway": ("rail",),
}
