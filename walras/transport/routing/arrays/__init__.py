"""The routing markets in the compiled engine."""
