"""Breaking substitution ciphers: statistics of a language, and chains over keys."""
