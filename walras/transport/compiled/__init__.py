"""The compiled engine: the built-in transport agents as arrays, under numba."""
