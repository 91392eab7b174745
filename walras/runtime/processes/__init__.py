"""The free schedule across real processes, on Dask workers, and how a worker is started."""
