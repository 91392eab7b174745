"""The `pro-rata` mechanism: arbitrageurs go by their own clocks, and bid weights."""
