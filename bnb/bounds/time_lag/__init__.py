"""The time-lag bound, which keeps only the time lags between neighbouring jobs."""
