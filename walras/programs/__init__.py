"""Traders with private convex programs, who bid by the proximal rule."""
