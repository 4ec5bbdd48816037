"""The HDF5 filter. Importing this module registers it with h5py, for reading and for writing."""

import os

import h5py

from . import _native
from ._settings import Level, checked_int, checked_settings

__all__ = ["PLUGIN_PATH", "Hufz"]

PLUGIN_PATH: str = os.path.dirname(_native.__file__)
"""A plugin folder for any other copy of HDF5 within Python, such as the netCDF4 package's."""

# The filter takes each value as a C `int`.
_MAX_VALUE: int = 2**31 - 1

h5py.h5z.register_filter(_native.hdf5_filter_address())


class Hufz(h5py.filters.FilterRefBase):  # type: ignore[misc]  # h5py has no types.
    """The arguments that make h5py use the filter: `create_dataset(..., **Hufz(level))`.

    Reading needs none of them.

    Args:
        level: As for `hufz.compress`, or 0 for the default.
        item_size: The bytes in one item, as a hint, or 0 for none.
        edition: As for `hufz.compress`. With 3, the plugin of hufz 1.3 can read the dataset.
    """

    filter_id: int = _native.HDF5_FILTER_ID
    filter_options: tuple[int, ...]

    def __init__(
        self, level: Level = "default", *, item_size: int | None = None, edition: int | None = None
    ) -> None:
        # h5py would store the chunks uncompressed, with no error, if the filter refused a value.
        is_default = level in (0, "default")
        settings = checked_settings("default" if is_default else level, None, edition)
        values = [
            0 if is_default else settings.level,
            0 if item_size is None else checked_int("item_size", item_size, 0, _MAX_VALUE),
            settings.edition,
        ]
        # No more values than needed: the plugin of hufz 1.3 cannot write if there are three.
        while len(values) > 1 and values[-1] == 0:
            values.pop()
        self.filter_options = tuple(values)
