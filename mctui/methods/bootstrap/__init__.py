"""Resampling schemes, the statistics that they resample, and the intervals that follow."""
