"""The arbitrageur market under the `free` schedule, in the compiled engine."""
