"""Who delivers messages and when, and the observer that records it."""
