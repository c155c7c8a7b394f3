"""From the raw samples of a spin to a checked first-order reading."""

from balancer.dsp.analysis import Analysis, analyse
from balancer.dsp.expectation import Expectation
from balancer.dsp.health import EncoderHealth
from balancer.dsp.meter import Meter
from balancer.dsp.pipeline import measure

__all__ = ["Analysis", "EncoderHealth", "Expectation", "Meter", "analyse", "measure"]
