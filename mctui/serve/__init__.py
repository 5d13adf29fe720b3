"""The classroom server. `server.py` puts the parts together."""

import warnings

# asyncssh mentions old ciphers that its own dependency has deprecated. No instructor can act on it.
warnings.filterwarnings("ignore", module=r"asyncssh\.")
