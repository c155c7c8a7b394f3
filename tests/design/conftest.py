import pytest

from tests.design.cases import answer, changed


@pytest.fixture
def exercise(cli, shared):
    """The answer to a textbook exercise whose values were computed apart from this project."""

    def solve(name, *changes):
        return answer(cli, changed((shared / "design-gaps" / f"{name}.toml").read_text(), *changes))

    return solve
