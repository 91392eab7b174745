"""What every transport market has: carriers, the auctions of links, and budgets."""
