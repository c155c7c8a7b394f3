import re
from itertools import pairwise
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.board.frames import SYNC, Frame, FrameParser
from drivers.board.protocol import Greeting, Kind, Report, State, pack_rows, unpack_rows
from drivers.board.stream import ReportStream

LONGEST_FRAME = 6 + 255 + 2
FLUSH = bytes(LONGEST_FRAME)  # ends the wait for the rest of a frame that never was

# Plenty of sync marks, which are what can mislead a parser.
tricky = st.lists(st.sampled_from([SYNC, SYNC[:1], b"\xff"]) | st.binary(max_size=8), max_size=30).map(
    b"".join
)
frames = st.builds(Frame, st.integers(0, 255), st.integers(0, 65535), tricky)
fuzz = settings(max_examples=150)


def parse(stream, cuts=()):
    parser = FrameParser()
    edges = [0, *sorted(cut % (len(stream) + 1) for cut in cuts), len(stream)]
    return [frame for start, end in pairwise(edges) for frame in parser.feed(stream[start:end])], parser


def bitwise_crc(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


def test_the_crc_is_the_published_ccitt_false():
    assert bitwise_crc(b"123456789") == 0x29B1
    encoded = Frame(7, 513, b"abc").encode()
    assert encoded[:-2] == b"\xa5\x5a\x07\x01\x02\x03abc"
    assert int.from_bytes(encoded[-2:], "little") == bitwise_crc(encoded[2:-2])


def test_the_manual_s_example_means_what_it_says():
    page = (Path(__file__).parents[2] / "docs" / "serial-protocol.md").read_text(encoding="utf-8")
    stream = bytes.fromhex("".join(re.findall(r"^(?:host|board) +([0-9A-F ]+)$", page, re.MULTILINE)))
    (hello, greeting, drive, report), parser = parse(stream)
    assert (hello, drive, parser.skipped) == (Frame(Kind.HELLO, 1, b"\1"), Frame(Kind.DRIVE, 2, b"\1"), 0)
    assert Greeting.decode(greeting.payload).name == "ATmega328P"
    report = Report.decode(report.payload)
    ticks, codes, index, _ = unpack_rows(report.rows)
    assert (report.ticks, report.count, report.answers) == (250_000, 1000, 2)
    assert (ticks[0], *codes[:, 0], index[0]) == (249_900 % 65536, 612, 412, 1)


@fuzz
@given(st.lists(st.tuples(tricky, frames), max_size=6), st.lists(st.integers(0, 9999), max_size=12))
def test_every_frame_is_found_between_noise_however_the_stream_is_cut(parts, cuts):
    found, parser = parse(b"".join(noise + frame.encode() for noise, frame in parts) + FLUSH, cuts)
    assert found == [frame for _, frame in parts]
    assert parser.skipped == sum(len(noise) for noise, _ in parts) + len(FLUSH)


@fuzz
@given(frames, frames, frames, st.integers(0, 9999), st.integers(1, 255), st.sampled_from("xdit"))
def test_damage_costs_only_the_frame_it_hits(before, hit, after, where, flip, how):
    data = hit.encode()
    at = 2 + where % (len(data) - 3)
    damaged = {
        "x": data[:at] + bytes([data[at] ^ flip]) + data[at + 1 :],
        "d": data[:at] + data[at + 1 :],
        "i": data[:at] + bytes([data[at] ^ flip]) + data[at:],
        "t": data[:at],
    }[how]
    assert parse(before.encode() + damaged + after.encode() + FLUSH)[0] == [before, after]


def test_a_flood_of_noise_is_not_kept():
    parser, random = FrameParser(), np.random.default_rng(0)
    fed = 0
    for chunk in [random.bytes(50_000), SYNC * 5000, b"\xa5" * 5000, (SYNC + b"\xff" * 4) * 1000]:
        fed += len(chunk)
        assert parser.feed(chunk) == []
        assert fed - parser.skipped < LONGEST_FRAME


@fuzz
@given(st.lists(st.tuples(st.integers(0, 65535), st.binary(max_size=60)), max_size=8))
def test_any_payload_is_decoded_or_declined(payloads):
    stream, rows = ReportStream(), 0
    for sequence, payload in payloads:
        greeting, report = Greeting.decode(payload), Report.decode(payload)
        assert greeting is None or greeting.name.isprintable()
        assert (report is not None) == (len(payload) >= 17 and len(payload) % 5 == 2)
        if report:
            assert report.encode() == payload
            stream.add(sequence, report)
            rows = report.row_count + (0 if State.RESUMED in report.state else rows)
    assert stream.take().codes.shape == (2, rows)


@fuzz
@given(st.integers(0, 2**32), st.sets(st.integers(1, 18)), st.booleans())
def test_rows_keep_their_count_time_and_position_through_losses_and_wrapping(seed, lost, one_block):
    random = np.random.default_rng(seed)
    count = 2**32 - 300 + np.arange(640)
    ticks = 2**32 - 200_000 + np.cumsum(random.integers(40, 2000, 640))
    position = 5 + np.cumsum(random.integers(-1, 2, 640))
    codes, index = random.integers(0, 1024, (2, 640)), (np.arange(640) % 100 // 40 == 1).astype(int)
    stream, taken, kept = ReportStream(), [], np.ones(640, bool)
    for n in range(20):
        part = slice(32 * n, 32 * n + 32)
        kept[part] = n not in lost
        report = Report(
            ticks=int(ticks[part][-1]) + 9,
            count=int(count[part][0]),
            position=int(position[part][0]),
            overruns=0,
            answers=0,
            state=State(0),
            rows=pack_rows(ticks[part], codes[:, part], index[part], position[part]),
        )
        if n not in lost:
            stream.add((65530 + n) % 65536, Report.decode(report.encode()))
        if n == 19 or not one_block:
            taken.append(stream.take())

    def got(name):
        return np.concatenate([getattr(rows, name) for rows in taken], axis=-1)

    for name, truth in {"count": count, "ticks": ticks, "position": position, "codes": codes}.items():
        np.testing.assert_array_equal(got(name), truth[..., kept])
    assert (stream.losses.frames, stream.losses.rows) == (len(lost), 32 * len(lost))
    # The index is 40 rows wide, so a gap can end within it. It may be missing, but never rises elsewhere.
    rises = set(got("count")[np.diff(got("index"), prepend=0) > 0] - count[0])
    true_rises = set(range(40, 640, 100))
    assert {row for row in true_rises if kept[row] and kept[row - 1]} <= rises <= true_rises
