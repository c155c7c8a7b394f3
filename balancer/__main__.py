"""The `balancer` command, and `python -m balancer`."""

import sys
from contextlib import suppress
from pathlib import Path


def main() -> int:
    # A user's own calibration.py or drivers.py must not hide ours, so the working folder is searched last.
    with suppress(OSError):  # it may have been removed
        if (here := Path.cwd()) != Path(__file__).resolve().parents[1]:
            sys.path.sort(key=lambda entry: Path(entry).resolve() == here)
    from balancer.cli import main as command

    return command.main()


if __name__ == "__main__":
    sys.exit(main())
