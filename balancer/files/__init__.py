"""The files people write and keep: machine, runs, jobs, design cases, calibrations."""
