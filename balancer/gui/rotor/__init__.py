"""What the Balance page shows of a rotor on pedestals, in place of a wheel's size and modes."""
