//! The bodies that need no code, and the guards that keep a block from growing.

use crate::format::block::{self, Kind};
use crate::kernel::scan;

pub fn write_stored(data: &[u8], output: &mut Vec<u8>) -> Kind {
    output.extend_from_slice(data);
    Kind::Stored
}

pub fn write_run(data: &[u8], output: &mut Vec<u8>) -> Kind {
    output.push(data[0]);
    Kind::Run
}

/// Whether `data`, which is not empty, is one byte throughout.
pub fn is_run(data: &[u8]) -> bool {
    scan::leading_run(data, data[0]) == data.len()
}

/// Appends the body that `write_body` appends for `data`, or stores it if that grew.
pub fn write_or_store(
    data: &[u8],
    output: &mut Vec<u8>,
    write_body: impl FnOnce(&mut Vec<u8>) -> Kind,
) -> Kind {
    let start = output.len();
    let kind = write_body(output);
    if has_grown(start, data.len(), output) { write_stored(data, output) } else { kind }
}

/// Appends the blocks that `append_blocks` appends for `data`, or one stored block if they take more.
/// This is what bounds the growth of any input.
pub fn append_or_store(
    data: &[u8],
    output: &mut Vec<u8>,
    append_blocks: impl FnOnce(&mut Vec<u8>),
) {
    let start = output.len();
    append_blocks(output);
    if has_grown(start, block::HEADER_BYTES + data.len(), output) {
        block::append(output, data.len(), |output| write_stored(data, output));
    }
}

/// Whether more than `max_bytes` follow `start`. If so, they are removed.
fn has_grown(start: usize, max_bytes: usize, output: &mut Vec<u8>) -> bool {
    let has_grown = output.len() - start > max_bytes;
    if has_grown {
        output.truncate(start);
    }
    has_grown
}

/// Keeps the shorter of two codings, one from `start` and one from `middle` to the end. Returns
/// whether that is the second.
pub fn keep_smaller(start: usize, middle: usize, output: &mut Vec<u8>) -> bool {
    let is_smaller = output.len() - middle < middle - start;
    output.drain(if is_smaller { start..middle } else { middle..output.len() });
    is_smaller
}
