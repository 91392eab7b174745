"""Networks from TNTP, GMNS and CSV files, graphs and frames, and back again."""
