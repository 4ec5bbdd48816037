//! Section 4.3.2: shares, and the entry points at which they start.

use super::fields::Fields;
use crate::bits::BitWriter;
use crate::error::{Damage, Error};
use crate::huffman::kernel::decode::Share;
use std::ops::Range;

const ENTRY_BYTES: usize = 4;

/// The bytes of each of `count` shares of a block.
pub fn ranges(block_bytes: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).map(move |index| index * block_bytes / count..(index + 1) * block_bytes / count)
}

/// Appends the entry points of `share_count` shares, what `write_tables` appends, and the payload.
/// `encode` writes the codes, and returns the bit at which each share starts.
pub(super) fn write(
    data: &[u8],
    share_count: usize,
    output: &mut Vec<u8>,
    write_tables: impl FnOnce(&mut Vec<u8>),
    encode: impl FnOnce(&[&[u8]], &mut BitWriter) -> Vec<usize>,
) {
    output.push(u8::try_from(share_count - 1).expect("at most 256 shares"));
    let entries: Range<usize> = output.len()..output.len() + (share_count - 1) * ENTRY_BYTES;
    output.resize(entries.end, 0);
    write_tables(output);
    let shares: Vec<&[u8]> = ranges(data.len(), share_count).map(|range| &data[range]).collect();
    let starts: Vec<usize> = encode(&shares, &mut BitWriter::new(output));
    for (entry, &start) in output[entries].as_chunks_mut().0.iter_mut().zip(starts.iter().skip(1)) {
        *entry = (start as u32).to_le_bytes();
    }
}

/// Where the shares of a body claim to start.
pub(super) struct EntryPoints {
    first_offset: u64,
    starts: Vec<usize>,
}

impl EntryPoints {
    pub fn read(fields: &mut Fields) -> Result<Self, Error> {
        let entry_count = fields.number("entry_count", 1)? as usize;
        let first_offset: u64 = fields.offset();
        let mut starts: Vec<usize> = vec![0; entry_count + 1];
        for start in &mut starts[1..] {
            *start = fields.number("entry_point", ENTRY_BYTES)? as usize;
        }
        Ok(Self { first_offset, starts })
    }

    /// Reads the payload with `decode`, and checks that each share ended where the next starts.
    pub fn read_payload(
        self,
        fields: &mut Fields,
        output: &mut [u8],
        decode: impl FnOnce(&[u8], &mut [Share], &mut [u8]),
    ) -> Result<(), Error> {
        let mut shares: Vec<Share> = ranges(output.len(), self.starts.len())
            .zip(&self.starts)
            .map(|(output, &position_bits)| Share { position_bits, output })
            .collect();
        decode(fields.rest(), &mut shares, output);
        // In order, so that each verdict is about a share that started at its true place.
        for (index, (share, &next_start)) in shares.iter().zip(&self.starts[1..]).enumerate() {
            if share.position_bits.div_ceil(8) > fields.rest().len() {
                return Err(fields.shortage());
            }
            if share.position_bits != next_start {
                return Err(Damage::EntryPoint.at(self.first_offset + (index * ENTRY_BYTES) as u64));
            }
        }
        fields.payload(shares[shares.len() - 1].position_bits)
    }
}
