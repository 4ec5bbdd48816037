//! Where the body of a damaged block may hold its data byte for byte, and so another stream.

use super::window::Window;
use crate::format::block::{Block, Kind};
use crate::format::fields::little_endian;
use crate::format::{copies, parts};
use std::io::Read;
use std::ops::Range;

/// What a copy takes in the string before the literals, if its lengths need no extras.
const MAX_COPY_BYTES: u64 = 5;
/// What stands before the parts of a records body that holds its bytes in order and unchanged: a
/// stride of 1, no head, plane 0 and no filter.
const PLAIN_RECORDS_FIELDS: [u8; 4] = [0; 4];
/// Bounds the work for each damage. Any later part may hold data as it is.
const MAX_PARTS: usize = 256;

/// A block whose header is whole, and says that it keeps bytes as they are.
pub struct Host {
    pub block: Block,
    /// The parts of its body that hold no data as it is.
    opaque: Vec<Range<u64>>,
}

impl Host {
    pub fn of(block: Block, window: &mut Window<impl Read>) -> Option<Self> {
        let body: u64 = block.body_offset();
        let opaque: Vec<Range<u64>> = match block.kind {
            Kind::Stored if block.stored_length == block.decoded_length => Vec::new(),
            Kind::Copies => {
                let literals_start: u64 = little_endian(window.get(body, 3)) * MAX_COPY_BYTES;
                let parts_start: u64 = body + copies::COUNTS_BYTES as u64;
                opaque_parts(window, parts_start..body_end(&block), literals_start)
            }
            Kind::Records
                if window.get(body, PLAIN_RECORDS_FIELDS.len()) == PLAIN_RECORDS_FIELDS =>
            {
                opaque_parts(window, body + PLAIN_RECORDS_FIELDS.len() as u64..body_end(&block), 0)
            }
            _ => return None,
        };
        Some(Self { block, opaque })
    }

    /// Whether these bytes of the stream can be some of its data. Records within an opaque part are
    /// not: there the block was cut, and another stream appended.
    pub fn may_hold(&self, bytes: Range<u64>) -> bool {
        bytes.end <= body_end(&self.block)
            && !self.opaque.iter().any(|it| it.contains(&bytes.start))
    }
}

fn body_end(block: &Block) -> u64 {
    block.body_offset() + block.stored_length as u64
}

/// The parts in these `bytes` of the stream that are coded, or that end by `data_start` in their
/// string. It hops from part to part for as long as their headers make sense.
fn opaque_parts(
    window: &mut Window<impl Read>,
    bytes: Range<u64>,
    data_start: u64,
) -> Vec<Range<u64>> {
    let mut opaque: Vec<Range<u64>> = Vec::new();
    let mut offset: u64 = bytes.start;
    let mut string_bytes: u64 = 0;
    for _ in 0..MAX_PARTS {
        let header: Option<&[u8; parts::HEADER_BYTES]> =
            window.get(offset, parts::HEADER_BYTES).first_chunk();
        let Some(header) = header else { break };
        let is_any = |kinds: &[Kind]| kinds.iter().any(|&kind| header[0] == kind as u8);
        let is_coded = is_any(&[Kind::Context, Kind::Lengths, Kind::Run]);
        let end: u64 = offset + parts::HEADER_BYTES as u64 + little_endian(&header[4..]);
        if end > bytes.end || !(is_coded || is_any(&[Kind::Stored, Kind::Sparse])) {
            break;
        }
        string_bytes += little_endian(&header[1..4]);
        if is_coded || string_bytes <= data_start {
            opaque.push(offset..end);
        }
        offset = end;
    }
    opaque
}
