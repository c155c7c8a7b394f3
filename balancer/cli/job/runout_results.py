"""A wheel's runout, as text and as JSON."""

from __future__ import annotations

from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.records import JobRecord
from balancer.reports.runout import track_table
from balancer.station.job_gauging import gauged_text
from balancer.units import MM, degrees
from balancer.verdicts.runout import NOT_UNDER_LOAD, Runout, Track
from balancer.weights import Units


def show_runout(out: Output, runout: Runout, units: Units) -> Fields:
    """The fields at the top are those of the first track: the tread's, if that was measured."""
    out.table(*track_table(runout, units))
    for line in filter(None, (runout.verdict(units), runout.advice(units), NOT_UNDER_LOAD)):
        out.say(f"  {line}")
    return _runout_fields(runout, units)


def show_floor(out: Output, record: JobRecord, units: Units) -> Fields:
    """What the optional hardware added to a job."""
    fields: Fields = {"gauged": record.gauged, "runout": None}
    if record.gauged:
        out.say(f"  {gauged_text(record, units)}")
    if record.runout and record.voiding:  # with no advice, or the tyre might be turned twice
        out.say("\n  The runout as last measured:")
        out.table(*track_table(record.runout, units))
        unadvised: Fields = {"tyre": None, "turning_helps": False, "advice": ""}
        fields["runout"] = _runout_fields(record.runout, units) | unadvised
    elif record.runout:
        out.say()
        fields["runout"] = show_runout(out, record.runout, units)
        if record.runout.turning_helps:
            out.say("  Once the tyre is turned, record that with `balancer runout --turn-tyre`.")
    return fields


def _runout_fields(runout: Runout, units: Units) -> Fields:
    turn = runout.tyre_turn if runout.located else None
    return _track_fields(runout, runout.tracks[0]) | {
        "tracks": [_track_fields(runout, track) for track in runout.tracks],
        "passed": runout.passed,
        "criteria": [
            {
                "name": each.name,
                "value_mm": each.value / MM,
                "uncertainty_mm": each.uncertainty / MM,
                "limit_mm": each.limit / MM,
                "passed": each.passed,
            }
            for each in runout.criteria
        ],
        "tyre": turn
        and {
            "first_harmonic_mm": abs(turn.tyre) / MM,
            "tyre_mark_deg": degrees(turn.tyre_mark),
            "rim_mark_deg": degrees(turn.rim_mark),
            "turn_deg": degrees(turn.turn),
            "after_mm": turn.after / MM,
            "gain_mm": turn.gain / MM,
        },
        "turning_helps": runout.turning_helps,
        "advice": runout.advice(units),
        "note": NOT_UNDER_LOAD,
    }


def _track_fields(runout: Runout, track: Track) -> Fields:
    found = track.profile
    return {
        "surface": track.surface,
        "first_harmonic_mm": found.first_harmonic / MM,
        "high_spot_deg": degrees(found.high_spot) if runout.located else None,
        "total_mm": found.total / MM,
        "uncertainty_mm": found.uncertainty / MM,
        "revolutions": found.revolutions,
    }
