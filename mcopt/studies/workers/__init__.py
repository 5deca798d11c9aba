"""Where a study's runs are solved: in local processes or on a Dask cluster."""
