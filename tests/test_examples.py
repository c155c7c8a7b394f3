"""`balancer examples` writes every example, and never a user's file."""

from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_example_is_written_and_listed(cli, tmp_path):
    for _ in range(2):
        ran = cli("examples", "--out", "new/folder", "--json")
        assert (ran.status, ran.json["warnings"]) == (0, [])
        assert contents(tmp_path / "new/folder") == contents(EXAMPLES)
        assert {Path(file).relative_to("new/folder") for file in ran.json["files"]} == set(contents(EXAMPLES))


def test_a_users_file_or_link_is_left_as_it_is(cli, tmp_path):
    (field := tmp_path / "examples" / "field").mkdir(parents=True)
    (field / "fan.toml").write_text("mine")
    (field / "trim.toml").symlink_to(tmp_path / "elsewhere")
    ran = cli("examples", "--json")
    assert (field / "fan.toml").read_text() == "mine" and not (tmp_path / "elsewhere").exists()
    assert len(ran.json["warnings"]) == 2 and "fan.toml" in ran.json["warnings"][0]
    assert len(ran.json["files"]) == len(contents(EXAMPLES)) - 2


def test_a_file_in_the_folders_place_is_refused(cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert cli("examples", "--out", "taken", "--json").json["error"]["code"] == "cannot_write"
    assert (tmp_path / "taken").read_text() == "mine"
