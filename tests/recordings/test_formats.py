"""Each format is written by another hand than ours: a library, or the layout in its maker's notes."""

import io
import re
import wave
import zipfile

import numpy as np
import pytest
import pyuff
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from drivers import DriverError
from drivers.recordings import Columns, read_recording
from tests.recordings.samples import (
    AMPLITUDES,
    ANGLE,
    HEADER,
    INDEX,
    LAGS_DEG,
    LEFT,
    RATE,
    RIGHT,
    RPM,
    TABLE,
    TIME,
    assert_is_the_spin,
    read,
    refusal,
    saved,
    text,
)

SIGNALS = {"left": LEFT, "right": RIGHT, "tach": INDEX}


def written(save, *args, **options):
    file = io.BytesIO()
    save(file, *args, **options)
    return file.getvalue()


def pcm(width, volts=2.0):
    whole = np.round(TABLE[:, 1:] / volts * 2 ** (8 * width - 1)).astype("<i4") + 128 * (width == 1)
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((3, width, RATE, 0, "NONE", ""))
        sound.writeframes(np.ascontiguousarray(whole).view("u1").reshape(-1, 4)[:, :width].tobytes())
    return file.getvalue()


def tdms(signals=SIGNALS, segments=1, **changed):
    file = io.BytesIO()
    said = {"wf_increment": 1 / RATE, "unit_string": "mV"}
    with TdmsWriter(file) as writer:
        for part in range(segments):
            parts = {name: np.array_split(values * 1000, segments)[part] for name, values in signals.items()}
            writer.write_segment(
                [ChannelObject("Spin", name, parts[name], said | changed.get(name, {})) for name in parts]
            )
    return file.getvalue()


def lvm(starts=(0,), ends=(None,), timed=False, mark=".", separator="\t"):
    lines = ["LabVIEW Measurement\t", f"Separator\t{'Tab' if separator == chr(9) else 'Comma'}"]
    lines += ["Decimal_Separator\t.", f"X_Columns\t{'One' if timed else 'No'}", "***End_of_Header***\t"]
    for start, end in zip(starts, ends, strict=True):
        rows = TABLE[start:end]
        said = {
            "Samples": len(rows),
            "Time": f"10:45:{7 + TIME[start]:012.9f}",
            "Y_Unit_Label": "Volts",
            "X_Dimension": "Time",
            "X0": "0.0000000000000000E+0",
            "Delta_X": f"{1 / RATE:.6f}",
        }
        lines += ["\t", "Channels\t3\t\t\t", *(key + f"\t{value}" * 3 + "\t" for key, value in said.items())]
        lines += ["***End_of_Header***\t\t\t\t", "X_Value\tleft\tright\ttach\tComment"]
        lines += [f"{t:.6f}" * timed + f"\t{a:.6f}\t{b:.6f}\t{i:.6f}" for t, a, b, i in rows]
    return "\r\n".join([*lines, ""]).replace(".", mark).replace("\t", separator)


def uff(tmp_path, binary=0, **changed):
    path = tmp_path / "made.uff"
    path.unlink(missing_ok=True)
    for name, values in SIGNALS.items():
        said = {
            "type": 58,
            "binary": binary,
            "func_type": 1,
            "id1": name,
            "rsp_node": 1,
            "rsp_dir": 1,
            "ref_node": 1,
            "ref_dir": 1,
            "abscissa_spacing": 1,
            "abscissa_spec_data_type": 17,
            "ordinate_spec_data_type": 1,
            "orddenom_spec_data_type": 0,
            "x": TIME,
            "data": values,
        }
        pyuff.UFF(str(path)).write_sets(said | changed, mode="add")
    return path.read_bytes()


BY_NUMBER = ("--time", "1", "--index", "4")
RECORDS = np.rec.fromarrays(TABLE.T, names=HEADER)
FORMATS = {
    "csv": (lambda _: text(HEADER), ()),
    "wav 16": (lambda _: pcm(2), ("--index", "3", "--full-scale", "2V")),
    "wav 24": (lambda _: pcm(3), ("--index", "3", "--full-scale", "2V")),
    "wav 32": (lambda _: pcm(4), ("--index", "3", "--full-scale", "2V")),
    "wav float": (lambda _: written(wavfile.write, RATE, TABLE[:, 1:].astype("f4")), ("--index", "3")),
    "tdms": (lambda _: tdms(), ()),
    "tdms in segments": (lambda _: tdms(segments=5), ()),
    "lvm": (lambda _: lvm(), ()),
    "lvm with times and decimal commas": (lambda _: lvm(timed=True, mark=","), ()),
    "lvm with commas between": (lambda _: lvm(separator=","), ()),
    "lvm in segments": (lambda _: lvm((0, 1000, 2000), (1000, 2000, None)), ()),
    "mat": (lambda _: written(savemat, {"time": TIME, **SIGNALS}, do_compression=True), ()),
    "mat struct": (lambda _: written(savemat, {"spin": {**SIGNALS, "Fs": RATE, "note": "wheel 17"}}), ()),
    "mat struct array": (lambda _: written(savemat, {"spin": RECORDS}), ()),
    "mat matrix": (lambda _: written(savemat, {"data": TABLE}), BY_NUMBER),
    "mat matrix with names": (
        lambda _: written(savemat, {"data": TABLE, "names": np.array(HEADER.split(","), dtype=object)}),
        (),
    ),
    "npy": (lambda _: written(np.save, TABLE), BY_NUMBER),
    "npy on its side": (lambda _: written(np.save, TABLE.T), BY_NUMBER),
    "npy records": (lambda _: written(np.save, RECORDS), ()),
    "npz": (lambda _: written(np.savez, sample_rate=RATE, **SIGNALS), ()),
    "npz matrix": (lambda _: written(np.savez, t=TIME, force=[LEFT, RIGHT], index=INDEX > 0), ()),
    "uff": (uff, ()),
    "uff binary": (lambda folder: uff(folder, binary=1), ()),
    "uff with times": (lambda folder: uff(folder, abscissa_spacing=0), ()),
}


@pytest.mark.parametrize("form", FORMATS)
def test_the_same_spin_gives_the_same_answer_in_every_format(tmp_path, cli, form):
    make, options = FORMATS[form]
    answer = cli("measure", saved(tmp_path, make(tmp_path), "spin.dat"), *options, "--json").json
    plain = cli("measure", saved(tmp_path, text(HEADER)), "--json").json
    assert answer["warnings"] == []
    assert answer["rpm"] == pytest.approx(RPM, rel=1e-5)
    for channel, same, amplitude, lag in zip(
        answer["channels"], plain["channels"], AMPLITUDES, LAGS_DEG, strict=True
    ):
        assert channel["amplitude"] == pytest.approx(amplitude, rel=2e-3)
        assert channel["phase_deg"] == pytest.approx(lag, abs=0.5)  # a sample is 0.7 deg
        assert channel["amplitude"] == pytest.approx(same["amplitude"], rel=1e-4)
        assert channel["phase_deg"] == pytest.approx(same["phase_deg"], abs=0.01)


@pytest.mark.parametrize("form", ["wav 16", "tdms", "lvm", "mat", "npy", "npz", "uff", "uff binary"])
def test_a_file_cut_short_never_passes_for_whole(tmp_path, form):
    whole = FORMATS[form][0](tmp_path)
    columns = {"wav 16": {"index": 3, "full_scale": 2}, "npy": {"time": 1, "index": 4}}.get(form, {})
    for share in (0.001, 0.31, 0.72, 0.99):
        try:
            spin = read(tmp_path, whole[: int(len(whole) * share) | 1], **columns)
        except DriverError:
            continue
        assert_is_the_spin(spin, slice(len(spin)), volts=1e-4, warnings=1)


@pytest.mark.parametrize("form", ["wav 16", "tdms", "npy", "npz"])
@given(at=st.integers(4, 200), byte=st.integers(0, 255))
def test_a_damaged_header_is_read_or_refused(tmp_path, form, at, byte):
    content = bytearray(FORMATS[form][0](tmp_path))
    content[at] = byte
    try:
        spin = read(tmp_path, bytes(content), index=3, rate=RATE)
    except DriverError as error:
        assert "spin.csv" in error.message
    else:
        assert np.isfinite(spin.samples).all()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_integer_samples_are_fractions_of_full_scale_until_it_is_given(tmp_path, width):
    step = 2.0 / 2 ** (8 * width - 1)
    assert_is_the_spin(read(tmp_path, pcm(width), index=3, full_scale=2.0), volts=step)
    spin = read(tmp_path, pcm(width), index=3)
    np.testing.assert_allclose(spin.samples[0], LEFT / 2, atol=step)
    assert spin.units == ("FS", "FS")


def test_a_float_wav_that_may_be_normalised_is_not_taken_for_volts_in_silence(tmp_path, as_flags):
    content = written(wavfile.write, RATE, (TABLE[:, 1:] / 10).astype("f4"))
    assert "--full-scale" in as_flags(read(tmp_path, content, index=3).warnings[0])
    assert_is_the_spin(read(tmp_path, content, index=3, full_scale=10))


@pytest.mark.parametrize(
    ("kind", "signal", "pulse"),
    [("i2", 1e4, 1), ("i2", 1e4, 32767 / 4607), ("i4", 1e9, 256), ("f4", 2, 1e-4)],
)
def test_a_count_is_in_pulses_however_the_wav_scaled_it(tmp_path, kind, signal, pulse):
    count = np.floor((ANGLE - ANGLE[0]) / (2 * np.pi) * 360)
    frames = np.column_stack([TABLE[:, 1:] * signal, count * pulse]).astype(kind)
    spin = read(tmp_path, written(wavfile.write, RATE, frames), index=3, count=4)
    np.testing.assert_array_equal(spin.count, count)


def test_a_count_that_scaling_spoilt_is_refused(tmp_path):
    frames = np.column_stack([TABLE[:, 1:] * 1e4, np.arange(len(TIME)) * 2.5]).astype("i2")
    assert "scaled" in refusal(tmp_path, written(wavfile.write, RATE, frames), index=3, count=4).message


def test_the_rate_of_a_file_that_the_encoder_clocked_is_doubted(tmp_path, cli):
    """Its 512 rows a turn say nothing of the speed."""
    path = saved(
        tmp_path, written(wavfile.write, 44100, np.column_stack([TABLE[:, 1:], np.arange(len(TIME))]))
    )
    options = ("--index", "3", "--count", "4", "--pulses-per-rev", "512", "--json")
    assert "--rpm" in cli("measure", path, *options).json["warnings"][0]
    answer = cli("measure", path, *options, "--rpm", "200").json
    assert (answer["rpm"], answer["warnings"]) == (pytest.approx(200), [])


def test_the_name_of_a_bare_array_is_no_name_for_a_channel(tmp_path):
    """A calibration would take such names for other transducers than its own."""
    for content in (written(np.savez, wheel=TABLE), written(np.savez, *TABLE.T)):
        assert read(tmp_path, content, time=1, index=4).channels == ("channel2", "channel3")


def test_a_wav_names_no_index_so_the_likely_one_is_offered(tmp_path, as_flags):
    assert "--index 3" in as_flags(refusal(tmp_path, pcm(2)).message)


def test_a_wav_whose_length_was_never_filled_in_is_read(tmp_path):
    content = pcm(2)
    assert_is_the_spin(
        read(tmp_path, content[:40] + bytes(4) + content[44:], index=3, full_scale=2), volts=1e-4
    )


def test_a_pause_between_lvm_segments_stays_a_gap(tmp_path):
    assert_is_the_spin(read(tmp_path, lvm((0, 1500), (1000, None))), np.r_[:1000, 1500 : len(TIME)])


def test_an_lvm_with_no_timing_is_not_taken_for_one_sample_a_second(tmp_path):
    numbers = iter(range(len(TIME)))
    content = re.sub(r"(?m)^(?=\t-?\d)", lambda _: f"{next(numbers):.6f}", lvm())
    content = content.replace("\t0.000195" * 3, "\t1.000000" * 3)
    assert refusal(tmp_path, content).code == "no_time"
    assert_is_the_spin(read(tmp_path, content, rate=RATE))


def test_channels_on_another_clock_are_never_mixed(tmp_path):
    for change in ({"wf_increment": 2 / RATE}, {"wf_start_offset": 0.01}):
        content = tdms(right=change)
        spin = read(tmp_path, content)
        assert spin.channels == ("left",)
        assert '"right"' in spin.warnings[0]
        assert refusal(tmp_path, content, channels=("left", "right")).code == "unequal_columns"


def test_a_channel_sampled_a_little_later_gets_a_negative_delay(tmp_path):
    spin = read(tmp_path, tdms(right={"wf_start_offset": 5e-5}))
    assert spin.delays == pytest.approx((0, -5e-5))


def test_tdms_channels_go_by_group_too(tmp_path):
    assert read(tmp_path, tdms(), channels=("spin/right",)).channels == ("right",)


def test_nan_in_a_binary_file_is_refused_with_its_place(tmp_path):
    holed = np.where(np.arange(len(TIME)) == 70, np.nan, LEFT)
    error = refusal(tmp_path, tdms(SIGNALS | {"left": holed}))
    assert error.code == "not_a_number"
    assert 'sample 71, column 1 ("left")' in error.message


def test_a_spectrum_is_not_taken_for_a_recording(tmp_path):
    assert (
        refusal(tmp_path, uff(tmp_path, func_type=2, abscissa_spec_data_type=18)).code == "not_a_time_history"
    )
    assert refusal(tmp_path, lvm().replace("\tTime", "\tFrequency")).code == "not_a_time_history"


def test_a_mat_file_that_crashes_its_library_is_reported(tmp_path):
    content = bytearray(written(savemat, {"left": LEFT}))
    content[content.index(b"left") + 4] = 200  # the type of the values
    assert refusal(tmp_path, bytes(content)).code == "damaged_file"


def test_mat_version_4_is_known_by_its_name(tmp_path):
    content = written(savemat, {"time": TIME, **SIGNALS}, format="4")
    assert_is_the_spin(read_recording(saved(tmp_path, content, "spin.mat"), Columns()))


def test_what_cannot_be_read_is_named(tmp_path):
    workbook = io.BytesIO()
    with zipfile.ZipFile(workbook, "w") as archive:
        archive.writestr("content.xml", "<document/>")
    for content, cause in (
        (written(np.save, np.array([{}, []], dtype=object)), "pickled"),
        (written(np.savez, a=np.array([{}], dtype=object)), "pickled"),
        (workbook.getvalue(), "CSV"),
        (np.random.default_rng(0).bytes(5000), "not a known kind"),
    ):
        error = refusal(tmp_path, content)
        assert error.code == "unknown_format"
        assert cause in error.message


def test_an_array_that_claims_a_huge_size_is_refused_before_it_is_made(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 4)}
    assert refusal(tmp_path, written(np.lib.format.write_array_header_1_0, header)).code == "file_too_large"
