"""The Signals page: what the transducers and the encoder deliver."""
