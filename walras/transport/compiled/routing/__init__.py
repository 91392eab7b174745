"""The routing shippers, their finders and the carriers, as records."""
