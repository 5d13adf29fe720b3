"""Bootstrapping a typed statistic of a table."""
