"""Model text to a checked expression graph, and that graph to machine code."""
