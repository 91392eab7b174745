"""Convex programs that are divided among traders. cvxpy is imported only once one is stated."""
