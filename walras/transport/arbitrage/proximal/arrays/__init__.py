"""The `proximal` mechanism in the compiled engine."""
