"""The `proximal` mechanism: agents bid straight lines, and auctions find where they cross."""
