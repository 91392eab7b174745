"""The `pro-rata` mechanism in the compiled engine."""
