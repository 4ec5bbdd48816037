"""`Compressor` and `Decompressor`, beside those of bz2."""

import bz2
import gzip

import pytest

import hufz


@pytest.mark.parametrize("options", [{}, {"level": 1}, {"stride": 3}, {"edition": 1}])
def test_the_pieces_join_to_what_compress_gives(walk, data, options):
    compressor = hufz.Compressor(**options)
    pieces = [compressor.compress(piece) for piece in [b"", data[:8], walk[2:600_000]]]
    assert not pieces[1] and pieces[2]
    pieces += [compressor.compress(bytearray(data[2_400_000:])), compressor.flush()]
    assert b"".join(pieces) == hufz.compress(data, **options)
    for call in [compressor.flush, lambda: compressor.compress(b"")]:
        with pytest.raises(ValueError, match="flushed"):
            call()


@pytest.mark.parametrize("piece_bytes", [1, 1000, 1 << 30])
@pytest.mark.parametrize("max_length", [-1, 7, 100_000])
@pytest.mark.parametrize(
    ("module", "kind"), [(hufz, hufz.Decompressor), (bz2, bz2.BZ2Decompressor)], ids=["hufz", "bz2"]
)
def test_the_same_loop_drives_bz2s_decompressor_and_ours(
    data, module, kind, max_length, piece_bytes
):
    data = data[: 3000 if piece_bytes == 1 or max_length == 7 else 1_200_000]
    stream = module.compress(data, 1) + b"\0rest"
    decompressor, found, offset = kind(), [], 0
    assert (decompressor.eof, decompressor.needs_input) == (False, True)
    while not decompressor.eof:
        assert decompressor.unused_data == b""
        piece = bytearray(stream[offset : offset + piece_bytes * decompressor.needs_input])
        assert piece or not decompressor.needs_input
        offset += len(piece)
        found.append(decompressor.decompress(piece, max_length=max_length))
        piece.clear()
        assert max_length < 0 or len(found[-1]) <= max_length
    assert b"".join(found) == data
    assert decompressor.unused_data + stream[offset:] == b"\0rest"
    assert not decompressor.needs_input
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_input_is_kept_until_it_is_needed():
    frame, decompressor = hufz.compress(b"ABRACADABRA"), hufz.Decompressor()
    assert decompressor.decompress(frame[:-1], 0) == b""
    assert decompressor.decompress(frame[-1:] + b"one", 4) == b"ABRA"
    assert (decompressor.eof, decompressor.needs_input) == (False, False)
    assert decompressor.decompress(b"two", 7) == b"CADABRA"
    assert (decompressor.eof, decompressor.unused_data) == (True, b"onetwo")


@pytest.mark.parametrize("junk", [b"j", b"junk", gzip.compress(b"ABRACADABRA")])
def test_what_is_no_frame_is_refused_at_once(junk):
    with pytest.raises(hufz.FormatError, match="not in hufz format"):
        hufz.Decompressor().decompress(junk)


def test_damage_spares_the_blocks_before_it_and_stays(data, packed):
    damaged, decompressor = bytearray(packed), hufz.Decompressor()
    damaged[-5000] ^= 1
    with pytest.raises(hufz.FormatError):
        decompressor.decompress(damaged)
    assert decompressor.decompress(b"", 3 << 20) == data[: 3 << 20]
    assert (decompressor.eof, decompressor.needs_input) == (False, False)
    with pytest.raises(hufz.FormatError):
        decompressor.decompress(b"", 1)
