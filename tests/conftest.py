import signal

import pytest


def pytest_configure():
    """A job in a shell's background ignores Ctrl-C, and so would the commands that tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--update", action="store_true", help="rewrite the golden files")


@pytest.fixture
def golden(request):
    """Compare text with a stored file. `pytest --update` rewrites it; read the diff afterwards."""

    def compare(path, text):
        if request.config.getoption("--update"):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
        assert text == path.read_text(encoding="utf-8")

    return compare
