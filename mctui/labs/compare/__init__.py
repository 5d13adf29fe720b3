"""Several samplers on one target: a race between them, or a sweep of one knob."""
