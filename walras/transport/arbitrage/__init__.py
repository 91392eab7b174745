"""The market of shippers, carriers and arbitrageurs (§4.3), whole or in part (§4.4)."""
