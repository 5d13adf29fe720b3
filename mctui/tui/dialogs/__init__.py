"""What opens over the workbench."""
