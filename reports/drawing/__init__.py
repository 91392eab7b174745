"""Figures described once, and drawn by plotly for a page or by matplotlib for print."""
