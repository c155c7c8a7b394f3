import subprocess
import sys

import pytest

import balancer
from balancer.cli.main import COMMANDS
from balancer.cli.output import Output


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, capsys, command):
    with pytest.raises(SystemExit) as raised:
        cli(command, "--help")
    assert raised.value.code == 0
    assert f"usage: balancer {command}" in capsys.readouterr().out


@pytest.mark.parametrize("words", [[], ["balanse"], ["measure"], ["measure", "a.csv", "--nope"]])
def test_wrong_usage_exits_2(cli, words):
    ran = cli(*words)
    assert (ran.status, ran.out) == (2, "")
    assert "balancer" in ran.err


def test_one_json_line_for_each_input_even_when_one_is_refused(cli):
    cli("simulate", "--out", "good.csv")
    ran = cli("--json", "measure", "good.csv", "absent.csv", "good.csv")
    assert ran.status == 1
    assert [(line["file"], "error" in line) for line in ran.lines] == [
        ("good.csv", False),
        ("absent.csv", True),
        ("good.csv", False),
    ]


def test_a_plane_may_have_a_negative_position(cli):
    ran = cli("balance", "--plane", "-90mm:200mm", "--plane", "290mm:200mm", "--json")
    assert (ran.status, len(ran.json["corrections"]), ran.json["simulated"]) == (0, 2, True)


def test_a_bug_is_reported_without_a_traceback(cli, monkeypatch):
    monkeypatch.delenv("BALANCER_DEBUG")
    monkeypatch.setattr("balancer.cli.measure.read_recording", lambda *_: 1 / 0)
    ran = cli("measure", "a.csv", "--json")
    assert (ran.status, ran.json["error"]["code"], ran.err) == (1, "internal_error", "")


def test_balancing_a_recording_imports_nothing_slow(cli):
    cli("simulate", "--calibration-set", "runs")
    cli("calibrate", "fit", "runs/runs.toml", "--out", "cal.json")
    cli("simulate", "--out", "spin.csv")
    words = ["balance", "spin.csv", "--calibration", "cal.json", "--rim", "16x7", "--distance", "100mm"]
    script = f"import sys; from balancer.cli.main import main; assert main({words}) == 0; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "balancer.dsp" in loaded
    assert not loaded & {"scipy", "matplotlib", "PySide6", "nidaqmx", "serial", "nptdms", "simulator"}


def test_every_public_name_is_there():
    assert all(getattr(balancer, name) is not None for name in balancer.__all__)
    assert not hasattr(balancer, "no_such_name")


@pytest.mark.parametrize(
    "words",
    [
        ("report", "--out"),
        ("simulate", "--out"),
        ("gui", "--screenshot"),
        ("calibrate", "prove", "--out"),
        ("design", "a.toml", "--plot"),
    ],
)
def test_every_command_refuses_a_wrong_kind_of_output_alike(cli, words):
    ran = cli(*words, "notes.txt", "--json")
    assert (ran.status, ran.json["error"]["code"]) == (2, "unknown_format")


def test_an_export_does_not_replace_a_file_of_another_kind(cli, tmp_path):
    (kept := tmp_path / "cal.json").write_text("{}")
    assert cli("history", "--csv", kept, "--json").json["error"]["code"] == "will_not_overwrite"
    assert kept.read_text() == "{}"


def test_an_unknown_flag_points_to_its_command(cli):
    assert "balancer report --help" in cli("report", "--job", 1).err


def test_a_table_lines_up_under_wide_letters(capsys):
    Output(as_json=False).table(["name", "g"], [["山田", "5"], ["Lee", "10"]])
    assert capsys.readouterr().out.splitlines() == ["  name    g", "  山田    5", "  Lee    10"]
