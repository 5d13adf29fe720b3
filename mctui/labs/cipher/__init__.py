"""The cipher lab: a substitution cipher, broken while you watch."""
