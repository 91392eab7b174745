"""The central programs for networks, and their certificate."""
