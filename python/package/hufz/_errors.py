"""The exceptions. Their second bases are those that `gzip` raises in the same cases."""


class Error(Exception):
    """The base of hufz's own exceptions.

    Attributes:
        offset: Where the fault is, in bytes from the start of the compressed stream. None if the
            stream is not at fault.
    """

    offset: int | None = None


class FormatError(Error, OSError):
    """The input is damaged, is not a hufz stream, or needs a later release of hufz."""


class TruncatedError(Error, EOFError):
    """The input is empty, or ends inside a frame. `offset` is its length."""


class LimitError(Error):
    """The output is longer than `limit`, or does not fit in `out`."""
