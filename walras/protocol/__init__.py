"""The bidding protocol of the paper's §2.3, for any goods and any agents."""
