"""The registry of drivers, and for each built-in one its table in the machine file."""
