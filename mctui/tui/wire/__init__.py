"""From a screen of cells to the bytes that one terminal needs. Only `app.py` imports Textual."""
