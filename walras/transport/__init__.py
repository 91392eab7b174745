"""The three transport markets of the paper's §4, on top of the protocol."""
