"""Experiments that can be advanced, looked at and summarised."""
