"""Optimising a formula, a tour or the fit of a face."""
