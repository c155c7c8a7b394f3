"""Jobs as people write them: I and Q, clock positions, two trials, targets, and recordings with no tach."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from balancer.field import Job, Run, Weight, balance
from balancer.files.field.notation import format_clock, parse_angle, parse_phasor
from drivers.recordings import write_recording
from drivers.spin import Spin
from tests.field.rotors import grams, polar, run_text, write


def amplitude_run(amplitude, *weights, head="[[run]]"):
    return run_text("?", *weights, head=head).replace('recording = "?"', f"readings = [{amplitude}]")


def one_plane(*lines, check=None):
    """10 g cancels the 8 that was found, so each unit that is left is 1.25 g."""
    runs = [run_text([8]), run_text([4], (1, 5, 0))]
    return write(*lines, *runs, run_text([check], head="[check]") if check is not None else "")


@pytest.mark.parametrize(
    "text", ["3-4i", "3 - 4j", "(3-4J)", "3-j4", "3+-4i", "3e0 − 4,0i", "I=3 Q=-4", "i: 3, q: -4", "3,0-i*4"]
)
def test_i_and_q_in_any_usual_form(text):
    assert parse_phasor(text) == 3 - 4j


def test_i_and_q_give_the_weight_that_polar_readings_do(cli):
    trial = '[[run]]\nreadings = [{ I = 2, Q = 3 }]\nweight = [{plane = 1, mass = "20 g", angle = 0}]'
    result = cli("field", write('[[run]]\nreadings = ["4+3i"]', trial), "--json").json
    assert grams(result["corrections"]) == pytest.approx([40 + 30j])
    assert "could be I and Q" in cli("field", write("[[run]]\nreadings = [[4, 3]]", trial)).err


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("4:30", 135), ("12:00", 0), ("12:30", 15), ("9 o'clock", 270), ("7h15", 217.5), ("9", 9)],
)
def test_clock_positions(text, degrees):
    assert math.degrees(parse_angle(text)) == pytest.approx(degrees)


def test_a_job_on_the_clock_is_answered_on_the_clock(cli):
    text = '[[run]]\nreadings = ["0.4 @ 3:00"]\n[[run]]\nreadings = ["0.2 @ 3:00"]\n'
    weight = 'weight = [{{plane = 1, mass = "6 g", angle = "{}"}}]'
    assert "12.0 g   315.0 deg   10:30" in cli("field", write(text, weight.format("10:30"))).out
    assert "not a clock position" in cli("field", write(text, weight.format("10:75"))).err
    assert format_clock(-1e-6) == "12:00"


@given(st.floats(0.4, 3), st.floats(0, 360), st.sampled_from([(0, 180), (0, 90), (40, 160), (0, 180, 360)]))
def test_two_trials_give_both_answers_that_fit(mass, angle, angles):
    needed, places = polar(mass, angle), np.array([0, *(polar(1, angle) for angle in angles)])
    amplitudes = np.abs(needed - places)
    assume(np.ptp(amplitudes) > 0.1)
    runs = [
        Run([a], [Weight(1, 1, np.angle(w))] if w else []) for a, w in zip(amplitudes, places, strict=True)
    ]
    solution = balance(Job(runs=runs, phases=False, two_trial=True))
    answers = [one.corrections[0].vector for one in solution.candidates or [solution]]
    assert min(abs(answer - needed) for answer in answers) < 1e-4
    for answer in answers:
        distances = np.abs(answer - places)
        assert distances / distances.max() == pytest.approx(amplitudes / amplitudes.max(), abs=1e-4)


def test_neither_candidate_is_the_correction_until_a_check_run_tells(cli):
    needed = polar(30, 70)
    runs = [amplitude_run(3), *(amplitude_run(abs(needed - polar(20, a)) / 10, (1, 20, a)) for a in (0, 180))]
    result = cli("field", write(*runs), "--json").json
    assert (result["method"], result["corrections"], result["placements"]) == ("two-trial", [], [])
    both = [grams(one["corrections"])[0] for one in result["candidates"]]
    assert both == pytest.approx([needed, needed.conjugate()])
    wrong = amplitude_run(2 * needed.imag / 10, (1, 30, -70), head="[check]")
    ran = cli("field", write(*runs, wrong), "--json")
    assert (ran.status, grams(ran.json["corrections"])) == (1, pytest.approx([needed]))
    unlisted = cli("field", write(*runs, amplitude_run(0.1, head="[check]")), "--json")
    assert unlisted.json["error"]["code"] == "too_few_runs"


@pytest.mark.parametrize(("trials", "code"), [((8, 7), "runs_disagree"), ((10, 10), "trial_changed_nothing")])
def test_two_trials_that_no_unbalance_explains(cli, trials, code):
    runs = [amplitude_run(10), amplitude_run(trials[0], (1, 5, 0)), amplitude_run(trials[1], (1, 5, 180))]
    assert cli("field", write(*runs), "--json").json["error"]["code"] == code


def test_as_found_is_what_was_measured_though_the_fit_misses_it(cli):
    trials = [amplitude_run(size, (1, 1, angle)) for size, angle in ((12, 0), (2, 120), (13, 240))]
    ran = cli("field", write(amplitude_run(4), *trials, amplitude_run(5, head="[check]")), "--json")
    assert ran.json["initial"][0]["amplitude"] == ran.json["check"]["sensors"][0]["before"] == 4
    assert (ran.status, ran.json["check"]["sensors"][0]["change"]) == (1, "worse")
    spare = write(run_text([8]), run_text([4], (1, 5, 0)), run_text([1], (1, 10, 0)))
    assert cli("field", spare, "--json").json["initial"][0]["amplitude"] == pytest.approx(8)


# 6.3 mm/s x 10 kg / (100 rad/s) is 630 g mm, or 3.15 g at 200 mm.
GRADE = 'grade = "G6.3"\nrotor_mass = "10 kg"\nservice_speed = "100 rad/s"\n[[plane]]\nradius = "200 mm"'


@pytest.mark.parametrize(
    ("target", "passes", "fails", "named"),
    [
        ("", 2.39, 2.41, "the default reduction of 70 %"),
        ('reduction = "90 %"', 0.79, 0.81, "a reduction of 90 %"),
        ("tolerance = 7", 6.9, 7.1, "a vibration limit of 7"),
        (GRADE, 2.51, 2.53, "G6.3"),
        (f"tolerance = 1\n{GRADE}", 0.9, 1.1, "and a vibration limit of 1"),
    ],
)
def test_a_check_passes_only_against_a_target_that_the_verdict_names(cli, target, passes, fails, named):
    for left, status, verdict in ((passes, 0, "passed"), (fails, 1, "FAILED")):
        ran = cli("field", one_plane(target, check=left))
        (line,) = [line for line in ran.out.splitlines() if line.startswith("The check run")]
        assert (ran.status, verdict in line, named in line) == (status, True, True)


def test_vibration_that_was_predicted_to_stay_is_no_pass(cli):
    assert cli("field", one_plane('[[plane]]\nmax_mass = "1 g"', check=7.2)).status == 1


def test_a_grade_gives_its_limit_in_grams_or_says_what_that_takes(cli):
    (plane,) = cli("field", one_plane(GRADE), "--json").json["grade"]["planes"]
    assert (plane["unbalance_g"], plane["limit_g"], plane["passed"]) == (
        pytest.approx(10),
        pytest.approx(3.15),
        False,
    )
    lacking = GRADE.partition("[[plane]]")[0]
    result = cli("field", one_plane(lacking), "--json").json
    assert grams(result["corrections"]) == pytest.approx([10])
    assert "630 g mm in all. Give the radius of plane 1" in result["warnings"][0]
    assert cli("field", one_plane(lacking, check=0.1), "--json").json["error"]["code"] == "missing_key"


@pytest.mark.parametrize(
    ("stated", "asked"),
    [
        ('grade = "G6.3"', "Give rotor_mass, service_speed and the radius of plane 1"),
        (GRADE.replace('service_speed = "100 rad/s"', ""), "Give service_speed."),
        (GRADE.replace('grade = "G6.3"', ""), "service_speed, and none is stated"),
    ],
)
def test_half_a_grade_says_what_is_missing(cli, stated, asked):
    result = cli("field", one_plane(stated), "--json").json
    assert result["grade"] is None and asked in result["warnings"][0]


def test_two_planes_share_a_grade_by_the_lever_rule(cli):
    planes = f'centre_of_mass = "40 mm"\n{GRADE}\nz = "0 mm"\n[[plane]]\nradius = "100 mm"\nz = "100 mm"'
    runs = run_text([1, 1]), run_text([2, 1], (1, 3, 0)), run_text([1, 2], (2, 3, 0))
    found = cli("field", write(planes, *runs), "--json").json["grade"]["planes"]
    assert [plane["limit_g"] for plane in found] == pytest.approx([0.6 * 3.15, 0.4 * 6.3])


def recorded(name, phasor, tach=None, hertz=24.0, neighbour=0.0):
    random, time = np.random.default_rng(len(name)), np.arange(2000) / 800
    turns = hertz * time + random.uniform()
    samples = (phasor * np.exp(-2j * np.pi * turns)).real + random.normal(0, 0.02, len(time))
    samples += neighbour * np.sin(2 * np.pi * 49.7 * time)
    if tach:
        write_recording(name, Spin(samples=samples, time=time, index=tach(turns % 1).astype(float)))
    else:
        np.savetxt(name, np.column_stack([time, samples]), delimiter=",", header="time,x", comments="")
    return name


@pytest.mark.parametrize("angles", [(0, 120, 240), (0, 180)])
def test_recordings_with_no_tach_beside_a_louder_machine(cli, angles):
    needed = polar(60, 40)
    runs = [run_text(recorded("found.csv", needed / 50, neighbour=5))]
    for n, angle in enumerate(angles):
        name = recorded(f"{'t' * (n + 1)}.csv", (needed - polar(50, angle)) / 50, None, 24.1 - n / 7, 5)
        runs.append(run_text(name, (1, 50, angle)))
    result = cli("field", write('method = "four-run"\nspeed_exponent = 0', *runs), "--json").json
    (answer,) = (result["candidates"] or [result])[0]["corrections"]
    assert abs(grams([answer])[0] - needed) < answer["uncertainty_g"] < 6
    assert (result["rpm"], result["amplitude_kind"]) == (pytest.approx([1440], abs=2), "zero to peak")


@pytest.mark.parametrize(
    ("tach", "warning"), [(lambda turn: turn > 0.25, "inverted"), (lambda turn: turn < 0.4, "may be off")]
)
def test_a_tach_that_changed_between_runs_is_reported(cli, tach, warning):
    found = recorded("found.npz", 1j, lambda turn: turn < 0.25, 23.3)
    job = write(run_text(found), run_text(recorded("trial.npz", 1j + 1, tach, 23.3), (1, 10, 0)))
    result = cli("field", job, "--json").json
    # The tach is timed to one sample in 34. Counting from the wrong edge would be off by 5 g or more.
    assert grams(result["corrections"]) == pytest.approx([-10j], abs=0.6)
    assert warning in " ".join(result["warnings"])


def test_a_sensor_that_the_trial_cancels_is_not_dead_and_a_small_drift_is_no_slip(cli):
    random, time = np.random.default_rng(5), np.arange(6000) / 5000
    angle = 2 * np.pi * 23.3 * time - 1

    def run(name, first, second, drift=0.0):
        waves = (np.array([[first], [second]]) * np.exp(-1j * (angle - drift * (time - 0.6)))).real
        waves[0] += 0.2 * np.sin(2 * angle)
        index = (angle % (2 * np.pi) < 0.5).astype(float)
        write_recording(
            name, Spin(samples=waves + random.normal(0, 0.01, waves.shape), time=time, index=index)
        )
        return name

    job = write(
        run_text(run("found.npz", 1, 1j, drift=0.05)),
        run_text(run("one.npz", 1.5, 0), (1, 10, 0)),
        run_text(run("two.npz", 2, 1.2j), (2, 10, 0)),
    )
    result = cli("field", job, "--json").json
    needed = 10 * np.linalg.solve([[0.5, 1], [-1j, 0.2j]], [-1, -1j])
    assert grams(result["corrections"]) == pytest.approx(needed, abs=0.2)
    assert "drifted" in result["warnings"][0] and "next to nothing" in result["warnings"][1]


def test_phases_from_two_marks_alike_give_no_weight():
    runs = [Run([1j]), Run([1j + 1], [Weight(1, 0.01, 0)])]
    with pytest.raises(Exception, match="2 marks that cannot be told apart"):
        balance(Job(runs=[replace(run, phase_choices=2) for run in runs]))
