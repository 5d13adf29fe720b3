"""Samplers whose draws are independent."""
