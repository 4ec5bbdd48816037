//! Sections 4.9 and 4.10: a string of bytes as parts, and the sparse kind of part.

use super::block::Kind;
use super::fields::{Fields, u24_bytes};
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::kernel::Cpu;
use crate::kernel::numeric::sparse;

/// The length of `part_kind`, `part_length` and `part_stored_length`.
pub const HEADER_BYTES: usize = 7;
/// How many sparse parts can lie within each other.
pub const MAX_SPARSE_DEPTH: u8 = 3;

fn header(kind: Kind, length: usize, stored_length: usize) -> [u8; HEADER_BYTES] {
    let mut header = [kind as u8; HEADER_BYTES];
    header[1..4].copy_from_slice(&u24_bytes(length));
    header[4..].copy_from_slice(&u24_bytes(stored_length));
    header
}

/// Appends a part of `length` bytes around the body that `write_body` appends.
pub fn append(output: &mut Vec<u8>, length: usize, write_body: impl FnOnce(&mut Vec<u8>) -> Kind) {
    let start = output.len();
    output.extend([0; HEADER_BYTES]);
    let kind = write_body(output);
    let (slot, body) = output[start..].split_at_mut(HEADER_BYTES);
    slot.copy_from_slice(&header(kind, length, body.len()));
}

/// The room to decode a sparse part of `length` bytes: a bitmap at each depth.
fn sparse_room(length: usize) -> usize {
    usize::from(MAX_SPARSE_DEPTH) * length.div_ceil(8)
}

/// Decodes strings of parts.
pub(super) struct PartReader<'a, ReadPlain> {
    pub cpu: Cpu,
    pub scratch: &'a mut Buffer,
    /// Decodes a whole body of a kind that a plane can have too.
    pub read_plain: &'a mut ReadPlain,
}

impl<ReadPlain> PartReader<'_, ReadPlain>
where
    ReadPlain: FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
{
    /// The string itself, if its `length` bytes are one stored part.
    pub fn lend<'f>(fields: &mut Fields<'f>, length: usize) -> Result<Option<&'f [u8]>, Error> {
        if !fields.rest().starts_with(&header(Kind::Stored, length, length)) {
            return Ok(None);
        }
        let (_, _, mut body) = read_header(fields, length, 0)?;
        body.bytes("data", length).map(Some)
    }

    /// Fills `output`.
    pub fn read(&mut self, fields: &mut Fields, output: &mut [u8]) -> Result<(), Error> {
        let room = self.scratch.first_mut(sparse_room(output.len()));
        read_string(self.cpu, self.read_plain, room, MAX_SPARSE_DEPTH, fields, output)
    }
}

/// Moves past a string of `length` bytes if it is one run of zeros, and says whether it was.
pub(super) fn skip_zeros(fields: &mut Fields, length: usize) -> Result<bool, Error> {
    let Some([0, ..]) = fields.rest().strip_prefix(&header(Kind::Run, length, 1)) else {
        return Ok(false);
    };
    let (_, _, mut body) = read_header(fields, length, 0)?;
    body.number("run_byte", 1).map(|_| true)
}

/// Checks that the `bitmap` at `offset` marks nothing from `count` on.
pub(super) fn check_spare_bits(bitmap: &[u8], count: usize, offset: u64) -> Result<(), Error> {
    let has_spare_mark = bitmap.get(count / 8).is_some_and(|last| last >> (count % 8) != 0);
    if has_spare_mark { Err(Damage::Padding.at(offset)) } else { Ok(()) }
}

fn read_header<'f>(
    fields: &mut Fields<'f>,
    bytes_left: usize,
    depth_left: u8,
) -> Result<(Kind, usize, Fields<'f>), Error> {
    let kind = Kind::read(fields, "part_kind", |kind| match kind {
        Kind::Stored | Kind::Run | Kind::Context | Kind::Lengths => true,
        kind => kind == Kind::Sparse && depth_left > 0,
    })?;
    let fits = |length: usize| (1..=bytes_left).contains(&length);
    let length = fields.bounded("part_length", 3, fits, Damage::PartLength)?;
    let stored_length = fields.number("part_stored_length", 3)? as usize;
    Ok((kind, length, fields.split(stored_length)?))
}

fn read_string(
    cpu: Cpu,
    read_plain: &mut impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
    room: &mut [u8],
    depth_left: u8,
    fields: &mut Fields,
    mut output: &mut [u8],
) -> Result<(), Error> {
    while !output.is_empty() {
        let (kind, length, mut body) = read_header(fields, output.len(), depth_left)?;
        let part: &mut [u8];
        (part, output) = output.split_at_mut(length);
        if kind != Kind::Sparse {
            read_plain(kind, body, part)?;
            continue;
        }
        let common = body.number("common_byte", 1)? as u8;
        let (bitmap, room) = room.split_at_mut(length.div_ceil(8));
        let bitmap_offset = body.offset();
        read_string(cpu, read_plain, room, depth_left - 1, &mut body, bitmap)?;
        check_spare_bits(bitmap, length, bitmap_offset)?;
        let count = sparse::count_marks(cpu, bitmap);
        read_string(cpu, read_plain, room, depth_left - 1, &mut body, &mut part[..count])?;
        body.finish()?;
        sparse::unpack(cpu, bitmap, count, common, part);
    }
    Ok(())
}
