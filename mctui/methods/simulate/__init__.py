"""Random processes, simulated directly, and what is known of them exactly.

Each kernel fills a row of `values` for every step, which is averaged, and a row of `details`,
from which the step is drawn and explained.
"""
