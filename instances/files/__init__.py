"""Text, encodings and safe output."""
