"""The free schedule across real processes, on Dask workers."""
