"""Where many runs are carried out: on this machine's cores, or on a Dask cluster."""
