from tests.gui.conftest import open_screen, person  # noqa: F401
