"""Guided lessons: their files, and the checking of their tasks on a run."""
