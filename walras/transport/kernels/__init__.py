"""What every compiled market is built with."""
