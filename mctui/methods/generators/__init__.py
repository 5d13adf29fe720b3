"""Uniform generators, and transforms of uniform numbers. They are for study: the other labs draw
from NumPy's generators."""
