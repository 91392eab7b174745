"""Watching one run: its log of events, its replay, and its plots."""
