"""The `waves` mechanism in the compiled engine."""
