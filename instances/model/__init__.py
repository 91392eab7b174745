"""Networks, cost curves, routes and market structures."""
