"""The operator's screen. It draws and asks; the station and the job do the work."""
