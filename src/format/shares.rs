//! Section 4.3.2: shares, and the entry points at which they start.

use super::fields::Fields;
use crate::error::{Damage, Error};
use crate::kernel::huffman::decode::Share;
use std::ops::Range;

const ENTRY_BYTES: usize = 4;
const MAX_SHARES: usize = 256;

/// The bytes of each of `count` shares of a block.
pub fn ranges(block_bytes: usize, count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).map(move |index| index * block_bytes / count..(index + 1) * block_bytes / count)
}

/// Lends `count` shares of a block, which all start at bit 0.
fn with_shares<Output>(
    block_bytes: usize,
    count: usize,
    work: impl FnOnce(&mut [Share]) -> Output,
) -> Output {
    const EMPTY: Share = Share { position_bits: 0, output: 0..0 };
    // A short block has few, and no time to clear the room for all.
    let (mut few, mut many): ([Share; 8], [Share; MAX_SHARES]);
    let room: &mut [Share] = if count <= 8 {
        few = [EMPTY; 8];
        &mut few
    } else {
        many = [EMPTY; MAX_SHARES];
        &mut many
    };
    room.iter_mut().zip(ranges(block_bytes, count)).for_each(|(share, range)| share.output = range);
    work(&mut room[..count])
}

/// Appends the entry points of `share_count` shares, and what `write_rest` appends: the tables and
/// the payload. It also notes in each share the bit at which that starts.
pub(super) fn write(
    block_bytes: usize,
    share_count: usize,
    output: &mut Vec<u8>,
    write_rest: impl FnOnce(&mut [Share], &mut Vec<u8>),
) {
    output.push(u8::try_from(share_count - 1).expect("at most 256 shares"));
    let entries: Range<usize> = output.len()..output.len() + (share_count - 1) * ENTRY_BYTES;
    output.resize(entries.end, 0);
    with_shares(block_bytes, share_count, |shares| {
        write_rest(shares, output);
        for (entry, share) in output[entries].as_chunks_mut().0.iter_mut().zip(&shares[1..]) {
            *entry = (share.position_bits as u32).to_le_bytes();
        }
    });
}

/// Where the shares of a body, after the first, claim to start.
pub(super) struct EntryPoints<'a> {
    first_offset: u64,
    entries: &'a [[u8; ENTRY_BYTES]],
}

impl<'a> EntryPoints<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self, Error> {
        let entry_count = fields.number("entry_count", 1)? as usize;
        let first_offset: u64 = fields.offset();
        let entries =
            fields.array("entry_point", entry_count, |&entry| u32::from_le_bytes(entry))?;
        Ok(Self { first_offset, entries })
    }

    /// Reads the payload with `decode`, and checks that each share ended where the next starts.
    pub fn read_payload(
        self,
        fields: &mut Fields,
        output: &mut [u8],
        decode: impl FnOnce(&[u8], &mut [Share], &mut [u8]),
    ) -> Result<(), Error> {
        let starts = || self.entries.iter().map(|&entry| u32::from_le_bytes(entry) as usize);
        with_shares(output.len(), self.entries.len() + 1, |shares| {
            shares[1..].iter_mut().zip(starts()).for_each(|(share, bit)| share.position_bits = bit);
            decode(fields.rest(), shares, output);
            // In order, so that each verdict is about a share that started at its true place.
            for (index, (share, next_start)) in shares.iter().zip(starts()).enumerate() {
                if share.position_bits.div_ceil(8) > fields.rest().len() {
                    return Err(fields.shortage());
                }
                if share.position_bits != next_start {
                    let offset: u64 = self.first_offset + (index * ENTRY_BYTES) as u64;
                    return Err(Damage::EntryPoint.at(offset));
                }
            }
            fields.payload(shares[shares.len() - 1].position_bits)
        })
    }
}
