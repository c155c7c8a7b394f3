import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.files.calibrations import CalibrationStore, load_calibration, save_calibration
from balancer.solver import solve
from balancer.units import RPM
from calibration import Adapter, Unbalance, fit, nominal, transducers
from tests.calibration.statics import PLANES, WHEEL, Statics, grams, misses, worst

FIRST, SECOND = (fit(Statics(noise=noise).usual_runs()) for noise in (1e-4, 2e-4))


def edited(**changes):
    return json.dumps(json.loads(FIRST.to_json()) | changes)


@pytest.mark.parametrize("calibration", [FIRST, nominal([0.05, 0.05], [-0.22, -0.04])])
def test_a_saved_calibration_gives_the_same_answers(calibration):
    save_calibration(calibration, "cal.json")
    loaded, reading = load_calibration("cal.json"), Statics().read(WHEEL, rpm=240)
    assert np.allclose(misses(loaded.unbalance(reading)), misses(calibration.unbalance(reading)), rtol=1e-9)
    assert json.loads(loaded.to_json()) == json.loads(calibration.to_json())


@pytest.mark.parametrize(
    "text",
    [FIRST.to_json()[:900], "[1]", "notes", edited(version=3), edited(scatter=3), edited(channels=["a"])],
    ids=["cut", "other json", "text", "newer", "edited", "wrong shape"],
)
def test_a_bad_file_is_reported_and_never_overwritten(text):
    Path("cal.json").write_text(text)
    with pytest.raises(BalancerError, match=r"cal\.json"):
        load_calibration("cal.json")
    with pytest.raises(BalancerError, match="left as it is"):
        save_calibration(SECOND, "cal.json")
    assert Path("cal.json").read_text() == text


@pytest.mark.parametrize("key", json.loads(FIRST.to_json()))
def test_every_key_is_needed(key):
    body = json.loads(FIRST.to_json())
    del body[key]
    Path("cal.json").write_text(json.dumps(body))
    with pytest.raises(BalancerError):
        load_calibration("cal.json")


@pytest.fixture
def store():
    store = CalibrationStore("kept")
    assert store.current() is None
    store.save(FIRST)
    store.save(SECOND)
    return store


def test_restoring_loses_nothing(store):
    assert store.current().id == SECOND.id
    store.restore(1)
    assert store.current().id == FIRST.id
    store.restore(SECOND.id)
    assert [stored.calibration.id for stored in store.history()] == [FIRST.id, SECOND.id] * 2
    with pytest.raises(BalancerError, match="no calibration 9"):
        store.restore(9)


def test_a_damaged_calibration_is_not_passed_over_in_silence(store):
    store.history()[-1].path.write_text("{")
    with pytest.raises(BalancerError, match="restore"):
        store.current()
    assert store.history()[-1].problem
    assert store.restore(1).id == store.current().id


def test_reminders(store):
    assert store.due() == ()
    assert "91 days" in store.due(now=SECOND.created + timedelta(days=91))[0]
    store.count_wheel()
    store.count_wheel()
    assert "2 jobs" in store.due(wheels=2)[0]
    store.note_check("left is reversed.")
    assert "left is reversed" in store.due()[0]
    store.note_check(None)
    assert store.due(wheels=1) == ()


def test_adapters_are_kept_by_name(store):
    store.save_adapter(Adapter("../cône", Unbalance(force=1e-3j, moment=2e-4)))
    assert CalibrationStore("kept").adapter("../cône").unbalance.force == 1e-3j
    store.remove_adapter("../cône")
    with pytest.raises(BalancerError, match="No adapter"):
        store.adapter("../cône")


def test_a_damaged_wheel_count_is_reported_but_stops_nothing(store):
    usage = store.folder / "usage.json"
    usage.write_text("{")
    store.count_wheel()
    store.save(FIRST)
    assert "usage.json" in store.due()[0]
    assert usage.read_text() == "{"


class TestAStoreOfVersion1:
    """The files in version-1/ were written by the first release. They are never to be made again."""

    FOLDER = Path(__file__).with_name("version-1")
    MACHINE = Statics(high_pass_hz=0.8, mix=((0.05, 0.001), (0.0, -0.04)), noise=0)

    def test_the_calibration_opens_whole(self):
        (stored,) = CalibrationStore(self.FOLDER).history()
        written, rewritten = json.loads(stored.path.read_text()), json.loads(stored.calibration.to_json())
        assert {key: rewritten[key] for key in written} == written
        source = stored.calibration.source
        assert (source.driver, source.sample_rate, source.units) == ("nidaqmx", 20480, ("V", "V"))
        assert stored.calibration.speeds == pytest.approx((150 * RPM, 300 * RPM))
        assert worst(stored.calibration.rotors["master"]) < 0.5
        left, right = transducers(stored.calibration)
        assert (left.polarity, right.polarity, left.cross_talk) == (1, -1, pytest.approx(0.02, abs=0.002))

    @pytest.mark.parametrize("rpm", [180, 260])
    def test_it_still_balances_on_its_adapter(self, rpm):
        store = CalibrationStore(self.FOLDER)
        reading = self.MACHINE.read([*WHEEL, grams(12, 0.09, 300)], rpm)
        found = store.current().unbalance(reading, store.adapter("cone"))
        assert (worst(found) < 0.5, found.warnings) == (True, ())

    def test_its_reminders_are_kept(self):
        store = CalibrationStore(self.FOLDER)
        assert store.wheels == 3
        assert store.due(now=store.current().created) == (
            "The machine failed its last check. left reads high.",
        )

    def test_it_gives_the_very_results_that_the_first_release_gave(self):
        reading = replace(self.MACHINE, noise=1e-4, rng=np.random.default_rng(1)).read(WHEEL, 180)
        inner, outer = solve(CalibrationStore(self.FOLDER).current().unbalance(reading), PLANES)
        assert (inner.vector, inner.uncertainty, outer.vector, outer.uncertainty) == pytest.approx(
            (-0.01364209566 - 0.03765503717j, 0.00024615937, 0.02347720055 + 0.00858324745j, 0.00013163618),
            rel=1e-7,
        )
