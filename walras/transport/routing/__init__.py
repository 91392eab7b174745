"""The markets in which shippers choose their own routes (§4.1, §4.2)."""
