"""Methods that search for the best point, tour or face."""
