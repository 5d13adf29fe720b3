"""Samplers whose proposals come from a crowd of walkers."""
