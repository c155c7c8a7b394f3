"""Judging a wheel: pass or fail and why, match mounting, and centring."""

from balancer.verdicts.diagnosis import Cause, Finding, diagnose
from balancer.verdicts.grade import Grade
from balancer.verdicts.judging import Criterion, Verdict, judge
from balancer.verdicts.mounting import Centring, Match, centring, match

__all__ = [
    "Cause",
    "Centring",
    "Criterion",
    "Finding",
    "Grade",
    "Match",
    "Verdict",
    "centring",
    "diagnose",
    "judge",
    "match",
]
