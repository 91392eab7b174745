"""One run: its options, its score and its result."""
