"""How large a recording may be. A spin of 900 turns is about 40 MB and 5 million values."""

from drivers.errors import DriverError

MAX_BYTES = 512 * 2**20
MAX_VALUES = 64_000_000
MAX_COLUMNS = 1024
MAX_CHANNELS = 64


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise DriverError(
            "file_too_large",
            f"The recording is over the limit of {MAX_BYTES // 2**20} MB. Export only the spin itself.",
        )


def check_shape(columns: int, values: int = 0) -> None:
    if columns > MAX_COLUMNS:
        raise DriverError(
            "too_many_channels",
            f"There are over {MAX_COLUMNS} columns, the limit. "
            "Export only the signals needed, one column each and one row a sample.",
        )
    if values > MAX_VALUES:
        raise too_many_values()


def too_many_values() -> DriverError:
    return DriverError(
        "file_too_large",
        f"The recording holds over {MAX_VALUES:,} values, the limit. Export only the spin itself.",
    )
