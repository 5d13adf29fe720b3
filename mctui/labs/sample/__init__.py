"""Sampling a target with Markov chains."""
