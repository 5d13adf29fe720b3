"""The algorithms: a declaration and a kernel each."""
