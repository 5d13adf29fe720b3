"""Diagnostics for chains that were made elsewhere."""
