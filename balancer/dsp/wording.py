"""Phrases and refusals that several stages use."""

from balancer.errors import BalancerError, Remedy

MIN_TURNS = 2.5


def too_few_turns(seen: str) -> BalancerError:
    return BalancerError(
        "too_few_turns",
        f"Too few turns to measure: {seen}. "
        "Record at least 4 turns while the rotor freewheels or runs steadily.",
    )


def no_index(seen: str) -> BalancerError:
    return BalancerError(
        "no_index",
        f"{seen}, so no angle can be found.",
        "Check the index sensor, its gap and its cable.",
        Remedy("For a recording, name the once-a-turn column with {}.", "columns.index"),
    )
