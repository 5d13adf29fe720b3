"""The workbench. Nothing below this package imports Textual or plotext."""
