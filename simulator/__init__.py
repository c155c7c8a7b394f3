"""A simulated balancing rig."""
