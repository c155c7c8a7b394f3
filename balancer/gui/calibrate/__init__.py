"""The Calibrate page: calibration, the daily check and the proving tests."""
