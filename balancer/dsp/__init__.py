"""From the raw samples of a spin to a checked first-order reading."""

from balancer.dsp.analysis import Analysis, analyse
from balancer.dsp.meter import Meter
from balancer.dsp.pipeline import measure
from balancer.dsp.shaft import EncoderHealth

__all__ = ["Analysis", "EncoderHealth", "Meter", "analyse", "measure"]
