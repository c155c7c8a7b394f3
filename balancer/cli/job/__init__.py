"""What the commands of a wheel's job share: their options, their spins and their results."""
