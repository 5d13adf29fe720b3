"""A preset repeated over seeds, on the screen."""
