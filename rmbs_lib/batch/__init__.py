"""Turns deal files into reports: one or hundreds, here or on a Dask cluster. Only the kernels import pandas."""
