"""Pools of workers behind joblib: processes on this machine, or a Dask cluster."""
