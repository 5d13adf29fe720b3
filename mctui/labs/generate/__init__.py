"""The generate lab: uniform generators under test, and transforms against their exact laws."""
