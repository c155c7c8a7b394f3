"""Spins in which one fault hides another. Each is answered within its circle, or refused."""

from dataclasses import replace

import numpy as np
import pytest

from balancer.dsp import measure
from balancer.errors import BalancerError
from benchmarks.faults import FAULTS, WHEEL, outcome
from benchmarks.faulty_spins import COMMON
from tests.dsp.signals import PHASORS, error, index_rows, knocked, make_spin, with_index, without_pulses
from tests.dsp.test_real_machines import CLOSE, ON_A_WHEEL, refusal, tone, widest

HIDDEN = {
    "slip, knock": (142, 847, 8584),
    "slip, knock, hum": (34,),
    "slip, knock, spikes": (658,),
    "slip, knock, lean": (879, 1242),
    "slip, knock, tone": (905,),
    "slip, lean": (804, 1772),
    "slip, lean, spikes": (514,),
    "slip, lean, belt": (864,),
    "slip, belt": (1025, 1191),
    "slip, missed burst, tone": (2625,),
    "slip, lost slots, spikes": (7808,),
    "tone, knock, belt": (137,),
    "tone, lean": (708,),
    "tone, knock, lean": (794, 851, 856),
    "tone, clipping, white noise": (1911,),
    "lost slots, index bounce, knock": (275, 1009),
    "lost slots, index bounce, hum": (908,),
    "dead channel, belt, white noise": (950,),
}


@pytest.mark.parametrize(("names", "seed"), [(names, seed) for names in HIDDEN for seed in HIDDEN[names]])
def test_the_circle_covers_what_another_fault_hides(names, seed):
    found = outcome(seed, faults=tuple(names.split(", ")))
    assert found.refusal is None and not found.wrong


@pytest.mark.parametrize("seed", [300485, 301718, 302160])
def test_the_same_among_the_rarer_faults(seed):
    found = outcome(seed, FAULTS)
    assert found.refusal is None and not found.wrong


@pytest.mark.parametrize("seed", [402984, 404623, 604436, 803582, 803930])
def test_a_slip_in_noise_or_under_a_knock_past_the_last_index_pulse(seed):
    found = outcome(seed)
    assert found.refusal is None and not found.wrong


def test_a_push_that_passes_for_tones_and_a_creep_that_passes_for_noise():
    for found in map(outcome, (5004499, 5017764)):
        assert found.refusal is None and not found.wrong


def test_a_slip_that_shows_through_knocks_is_refused():
    assert outcome(999, faults=("slip", "knock", "coloured noise")).refusal == "slipping"
    assert outcome(7063, faults=("slip", "knock", "white noise")).refusal == "slipping"
    assert outcome(301315, FAULTS).refusal == "slipping"


@pytest.mark.parametrize("seed", [33, 165, 208, 1025, 1415, 1484, 1268, 1202])
def test_a_slip_in_the_last_turn_of_a_calm_spin(seed):
    def late(spin):
        angle = np.radians(spin.size(1, 20)) * spin.random.choice([-1, 1])
        spin.slip = angle * (spin.angle > spin.angle[-1] - 2 * np.pi * spin.random.uniform(0.33, 1.2))

    found = outcome(seed, {"late": late}, ("late",))
    assert found.refusal in (None, "slipping") and not found.wrong


def slipped(degrees, left):
    """Six turns, of which `left` come after the slip."""
    return make_spin(turns=6, start=0.4, slip=lambda turned: np.radians(degrees) * (turned > 6 - left))


@pytest.mark.parametrize(
    "doubted",
    [
        lambda spin: with_index(spin, index_rows(spin)[-2:], 0),
        lambda spin: without_pulses(spin, np.arange(40) + index_rows(spin)[-1] + 10),
    ],
    ids=["missing index", "lost pulses"],
)
def test_a_slip_after_the_last_index_that_vouches_for_the_count(doubted):
    assert error(measure(doubted(slipped(0, 0.35)), ON_A_WHEEL)) < CLOSE
    refused = refusal(doubted(slipped(15, 0.35)), ON_A_WHEEL)
    assert refused.code == "slipping" and "check the encoder" in str(refused)


def test_a_slip_that_the_fit_follows_gives_a_circle_of_its_own_size():
    for seed in (1000471, 1001852, 1001860, 1001887):
        found = outcome(seed, faults=("slip",))
        assert not found.wrong and max(found.circles) < 5


@pytest.mark.parametrize(("seed", "beside"), [(2000425, ""), (2001569, ""), (2000951, "few bits")])
def test_a_shallow_cut_or_a_coarse_converter_does_not_hide_an_amplifiers_rail(seed, beside):
    assert outcome(seed, FAULTS, ("amplifier rail", beside)).refusal == "clipped"


def test_a_dead_channel_is_refused_whatever_the_other_carries():
    assert outcome(203377).refusal == "dead_channel"
    spin = make_spin(phasors=[0, 0], noise=0.2)
    spin.samples[0] = np.random.default_rng(1).normal(0.1, 0.002, len(spin))
    assert refusal(spin, ON_A_WHEEL).code == "dead_channel"


def test_a_channel_that_may_be_dead_under_loud_noise_widens_the_circle():
    assert not outcome(207181).wrong
    reading = measure(make_spin(phasors=[0.06, 0], noise=0.24, clutter=0), ON_A_WHEEL)
    assert widest(reading) > 0.06
    assert "channel2 reads next to nothing" in reading.warnings[0]


def test_a_well_balanced_wheel_under_loud_noise_is_not_doubted():
    reading = measure(make_spin(phasors=[0, 0], noise=0.24, clutter=0), ON_A_WHEEL)
    assert widest(reading) < 0.02 and reading.warnings == ()


def test_only_a_knock_that_hides_the_end_leaves_room_for_a_slip():
    spin = make_spin(turns=6)
    early, late = (measure(knocked(spin, at, 2, 7), ON_A_WHEEL) for at in (0.7, spin.time[-1] - 0.2))
    assert error(early) < CLOSE and error(late) < CLOSE
    assert widest(early) < 2 * CLOSE and len(early.warnings) == 1
    assert widest(late) > 10 * CLOSE and "slip on the shaft cannot be ruled out" in late.warnings[1]


@pytest.mark.parametrize(("seed", "degrees", "beside"), [(65, 42, "knock"), (461, -115, ""), (641, 36, "")])
def test_a_loose_wheel_does_not_pass_for_a_tone(seed, degrees, beside):
    def loose(spin):
        spin.slip = np.radians(degrees) * (spin.angle - spin.angle[0]) / (2 * np.pi)

    found = outcome(seed, COMMON | {"loose": loose}, ("loose", beside))
    assert found.refusal in (None, "slipping") and not found.wrong


@pytest.mark.parametrize("hertz", [2.4, 2.9, 4.4])
def test_a_tone_beside_a_balanced_wheel_is_no_loose_wheel(hertz):
    reading = measure(tone(make_spin(phasors=PHASORS / 30), hertz, 0.1), WHEEL)
    assert widest(reading) < CLOSE and reading.warnings == ()


def test_readings_that_are_nearly_equal_under_the_same_hum_are_two_signals():
    spin = make_spin(phasors=[0.18, 0.183], clutter=0)
    spin = replace(spin, samples=spin.samples + 0.03 * np.cos(2 * np.pi * 50 * spin.time))
    assert measure(spin).warnings == ()
    with pytest.raises(BalancerError, match="same signal"):
        measure(
            replace(spin, samples=spin.samples - make_spin(phasors=[0, 0.003], clutter=0, noise=0).samples)
        )
