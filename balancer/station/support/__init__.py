"""The support file: what someone far away needs to find a fault, and running its spins again."""
