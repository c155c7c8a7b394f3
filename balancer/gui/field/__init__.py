"""The pages for a rotor in its own bearings."""
