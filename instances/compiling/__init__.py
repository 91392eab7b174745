"""Compiling plain functions, for the market and for the certificate alike."""
