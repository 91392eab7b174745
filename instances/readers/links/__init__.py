"""Tables of links: their ends, directions, modes, units and cost curves."""
