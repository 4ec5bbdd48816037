//! The bare layout as a stream, with a tree of any depth. Both directions hold only a small window.

use hufz::__private::bits::{BitReader, BitWriter, WORD_BITS};
use hufz::__private::format::fields::Fields;
use hufz::__private::format::static_body::{self, COUNTS_BYTES};
use hufz::__private::huffman::tree::Tree;
use hufz::__private::stream::source::fill;
use hufz::StreamError;
use std::io::{self, Read, Write};

/// It holds the largest header.
const WINDOW_BYTES: usize = 64 << 10;
/// A code has at most 255 bits.
const MAX_CODE_BYTES: usize = 33;

/// Writes `input`, which must have `symbol_count` bytes, each with a leaf in `tree`.
pub fn write(
    tree: &Tree,
    symbol_count: u32,
    mut input: impl Read,
    mut output: impl Write,
) -> Result<(), StreamError> {
    let changed = || StreamError::Input(io::Error::other("the file changed while it was read"));
    // Each code as numbers that one `put` can take, and their lengths.
    let mut codes: Vec<Option<Vec<(u64, u32)>>> = vec![None; 256];
    for (byte, path) in tree.paths() {
        let number = |bits: &[bool]| bits.iter().fold(0, |value, &bit| value << 1 | u64::from(bit));
        let parts = path.chunks(WORD_BITS as usize).map(|bits| (number(bits), bits.len() as u32));
        codes[usize::from(byte)] = Some(parts.collect());
    }
    let mut packed: Vec<u8> = Vec::new();
    static_body::write_bare_header(symbol_count, tree, &mut packed);
    let mut writer = BitWriter::new(&mut packed);
    let mut window: Vec<u8> = vec![0; WINDOW_BYTES];
    let mut done: u64 = 0;
    while let count @ 1.. = fill(&mut input, &mut window).map_err(StreamError::Input)? {
        for &byte in &window[..count] {
            let parts: &[(u64, u32)] = codes[usize::from(byte)].as_ref().ok_or_else(changed)?;
            parts.iter().for_each(|&(bits, length)| writer.put(bits, length));
        }
        done += count as u64;
        output.write_all(&writer.take_whole_bytes()).map_err(StreamError::Output)?;
    }
    if done != u64::from(symbol_count) {
        return Err(changed());
    }
    output.write_all(&packed).map_err(StreamError::Output)
}

/// Reads what any writer of the layout may leave, so whatever follows the last code is ignored.
pub fn read(mut input: impl Read, mut output: impl Write) -> Result<(), StreamError> {
    let damaged = |error: hufz::Error| StreamError::Input(error.into());
    let mut window: Vec<u8> = vec![0; WINDOW_BYTES];
    let mut filled: usize = fill(&mut input, &mut window).map_err(StreamError::Input)?;
    if window[..filled] == [0; COUNTS_BYTES] {
        // No symbols, and no tree for them.
        return Ok(());
    }
    let mut fields = Fields::of_record(&window[..filled], 0, None);
    let mut symbols_left: u64 = fields.number("symbol_count", 4).map_err(damaged)?;
    let tree = static_body::read_tree(&mut fields).map_err(damaged)?;
    let mut position_bits = fields.offset() as usize * 8;
    let mut window_offset: u64 = 0;
    let mut decoded: Vec<u8> = Vec::with_capacity(WINDOW_BYTES);
    while symbols_left > 0 {
        let is_last_window = filled < WINDOW_BYTES;
        let safe_bits = if is_last_window { 8 * filled } else { 8 * (filled - MAX_CODE_BYTES) };
        let mut reader = BitReader::new(&window[..filled], position_bits);
        let most = symbols_left.min(WINDOW_BYTES as u64) as usize;
        decoded.clear();
        while decoded.len() < most && reader.position_bits() <= safe_bits {
            decoded.push(tree.decode_byte(&mut reader));
        }
        if reader.is_overrun() {
            return Err(damaged(
                Fields::of_record(&window[..filled], window_offset, None).shortage(),
            ));
        }
        output.write_all(&decoded).map_err(StreamError::Output)?;
        symbols_left -= decoded.len() as u64;
        position_bits = reader.position_bits();
        if !is_last_window {
            let used = position_bits / 8;
            window.copy_within(used.., 0);
            filled = filled - used
                + fill(&mut input, &mut window[filled - used..]).map_err(StreamError::Input)?;
            (position_bits, window_offset) = (position_bits % 8, window_offset + used as u64);
        }
    }
    Ok(())
}
