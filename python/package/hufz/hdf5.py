"""The HDF5 filter. Importing this module registers it with h5py, for reading and for writing."""

import h5py

from . import _native
from ._settings import Level, checked_settings

__all__ = ["Hufz"]

h5py.h5z.register_filter(_native.hdf5_filter_address())


class Hufz(h5py.filters.FilterRefBase):  # type: ignore[misc]  # h5py has no types.
    """The arguments that make h5py use the filter: `create_dataset(..., **Hufz(level))`.

    Args:
        level: As for `hufz.compress`, or 0 for the default. Reading does not need it.
    """

    filter_id: int = _native.HDF5_FILTER_ID
    filter_options: tuple[int, ...]

    def __init__(self, level: Level = "default") -> None:
        # h5py would store the chunks uncompressed, with no error, if the filter refused the level.
        is_default = level in (0, "default")
        self.filter_options = (0 if is_default else checked_settings(level, None).level,)
