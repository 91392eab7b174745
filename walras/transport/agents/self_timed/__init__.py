"""The agents and the auction of the arbitrageur market, where no scheduler calls them."""
