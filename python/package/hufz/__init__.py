"""A very fast lossless compressor for text, arrays and model weights.

    >>> import hufz
    >>> hufz.decompress(hufz.compress(b"ABRACADABRA"))
    b'ABRACADABRA'

`compress` and `decompress` work in memory, `Compressor` and `Decompressor` piece by piece, and
`open` and `recover` on files. The modules `hufz.numcodecs` and `hufz.zarr` hold codecs, and need
the packages that they are named after. `hufz.hdf5` holds the HDF5 filter, and needs h5py.
"""

from . import _native
from ._errors import Error, FormatError, LimitError, TruncatedError
from ._file import HufzFile, open
from ._incremental import Compressor, Decompressor
from ._memory import compress, compress_bound, decompress, decompressed_len
from ._recovery import Loss, recover

__version__: str = _native.VERSION

__all__ = [
    "Compressor",
    "Decompressor",
    "Error",
    "FormatError",
    "HufzFile",
    "LimitError",
    "Loss",
    "TruncatedError",
    "compress",
    "compress_bound",
    "decompress",
    "decompressed_len",
    "open",
    "recover",
]

# Pickles and tracebacks then name no private module.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
