"""Demand as a list of pairs, or as a matrix."""
