"""The TNTP format."""
