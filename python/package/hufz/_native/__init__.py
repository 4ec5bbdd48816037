"""The native module. It is an HDF5 plugin too, and this folder is `hufz.hdf5.PLUGIN_PATH`.

HDF5 tries only the files whose names start with "lib", and a wheel can hold no link.
"""

from .libhufz import *  # noqa: F403
