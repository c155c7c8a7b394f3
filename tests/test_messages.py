"""A refusal or warning is data, and only the front ends turn its remedies into flags or buttons."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import calibration.errors
from balancer.cli.main import COMMANDS
from balancer.cli.remedies import as_typed
from balancer.errors import BalancerError, Message, Remedy

ROOT = Path(__file__).resolve().parents[1]
FRONT_ENDS = (ROOT / "balancer" / "cli", ROOT / "balancer" / "gui")
FLAG = re.compile(rf"(?<![\w-])--[a-z]|`balancer |\bbalancer ({'|'.join(COMMANDS)}) -")
COMMENT = re.compile(r"^# .*", re.MULTILINE)  # in the template of a file that a person edits
INDEX = Remedy("Name it with {}.", "columns.index", "3")


def texts(source):
    """Every string in a module but its docstrings."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    return [
        node.value
        for node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings
    ]


def test_no_message_below_the_front_ends_names_a_flag_or_a_command():
    assert FLAG.search(texts('raise Error(f"No index in {file}. Give --index.")')[-1])
    named = [
        (str(path.relative_to(ROOT)), text)
        for package in ("balancer", "calibration", "drivers", "simulator")
        for path in (ROOT / package).rglob("*.py")
        if not any(map(path.is_relative_to, FRONT_ENDS))
        for text in texts(path.read_text(encoding="utf-8"))
        if FLAG.search(COMMENT.sub("", text))
    ]
    assert named == []


@pytest.mark.parametrize("kind", [BalancerError, calibration.errors.CalibrationError])
def test_a_refusal_keeps_its_parts_through_wrapping_and_pickling(kind):
    refusal = pickle.loads(pickle.dumps(kind("no_index", "No pulse.", "Check it.", INDEX, cause="A cable.")))
    message = Message(refusal.message).within("a.csv: ")
    assert (refusal.code, message.seen, message.cause) == ("no_index", "a.csv: No pulse.", "A cable.")
    assert message.remedies == (Remedy("Check it."), INDEX)
    assert message.worded(lambda remedy: None) == "a.csv: No pulse. A cable. Check it."


def test_a_setting_is_a_flag_only_where_the_command_has_it():
    assert as_typed(INDEX, {"--index"}) == "--index 3"
    assert as_typed(INDEX, {"--json"}) == "index = 3 under [columns]"
    assert (
        as_typed(Remedy("", "machine.serial.port"), {"--port"}) == "port under [serial] in the machine file"
    )
    assert as_typed(Remedy("", action="calibrate run"), set()) == "`balancer calibrate run`"


def test_braces_in_a_users_text_stay_as_they_are():
    message = Message("Column {} is odd.", Remedy("If a{}b is the pulse, give {}.", "columns.index"))
    assert message.worded(lambda remedy: "X") == "Column {} is odd. If a{}b is the pulse, give X."


def test_a_refusal_is_still_made_from_a_code_and_a_message():
    refusal = BalancerError(code="bad_value", message="It is wrong.")
    assert (refusal.message, str(refusal), refusal.args) == ("It is wrong.",) * 2 + (
        ("bad_value", "It is wrong."),
    )
