"""The reach of a shipper when none was asked for."""


class DefaultReach(int):
    """Equal to 1, but told apart from a 1 that was asked for, which a hierarchy must refuse."""


DEFAULT_REACH = DefaultReach(1)
