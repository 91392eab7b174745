"""The coordinated arbitrageur market, in the compiled engine."""
