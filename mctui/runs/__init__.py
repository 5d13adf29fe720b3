"""Presets, and running them headless or live."""
