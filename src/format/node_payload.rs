//! Section 4.11: the codes of a tree, stored node by node.

use super::fields::Fields;
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::huffman::groups::{Branch, GroupTree};
use crate::kernel::Cpu;
use crate::kernel::huffman::nodes::{self, SLACK_BYTES, STEP_BYTES};
use crate::kernel::numeric::sparse;

/// The bytes in each segment but the last.
pub const SEGMENT_BYTES: usize = 32 << 10;

/// The room for a list of `count` bytes, as the loops write it.
fn whole_steps(count: usize) -> usize {
    count.next_multiple_of(STEP_BYTES)
}

/// Appends the payload for `data`, each byte of which has a leaf in `tree`.
pub fn write(cpu: Cpu, tree: &GroupTree, scratch: &mut Buffer, data: &[u8], output: &mut Vec<u8>) {
    let room_bytes = whole_steps(data.len().min(SEGMENT_BYTES)) + STEP_BYTES + SLACK_BYTES;
    let (ranks, spare) = scratch.first_mut(2 * room_bytes).split_at_mut(room_bytes);
    let (rank_of, mut writer) = (tree.ranks(), Writer { cpu, branches: tree.branches(), output });
    for segment in data.chunks(SEGMENT_BYTES) {
        nodes::look_up(cpu, &rank_of, segment, ranks);
        writer.write(0, segment.len(), ranks, spare);
    }
}

struct Writer<'a> {
    cpu: Cpu,
    branches: &'a [Branch],
    output: &'a mut Vec<u8>,
}

impl Writer<'_> {
    /// Appends the fields of a branch for the first `count` of `ranks`. Both slices have as much room
    /// after that many as the root's had, since each child gets what the other's list leaves free.
    fn write(&mut self, branch: usize, count: usize, ranks: &mut [u8], spare: &mut [u8]) {
        match self.branches[branch] {
            _ if count == 0 => {}
            Branch::Group { width: 0, .. } => {}
            Branch::Group { width, first_rank, .. } => {
                nodes::pack(self.cpu, ranks, count, first_rank, width, self.output);
            }
            Branch::Fork { right, last_left } => {
                let ones = nodes::split(self.cpu, ranks, count, last_left, spare, self.output);
                self.write(branch + 1, count - ones, spare, &mut ranks[ones..]);
                self.write(right.into(), ones, ranks, spare);
            }
        }
    }
}

/// Reads a payload, and fills `output`.
pub(super) fn read(
    cpu: Cpu,
    tree: &GroupTree,
    scratch: &mut Buffer,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let list_bytes = whole_steps(output.len().min(SEGMENT_BYTES));
    // A right list starts at a whole step, up to one later for each fork above it. From there on,
    // `merge` wants room for all of its fork's bytes.
    let room_bytes = 2 * list_bytes + tree.branches().len().div_ceil(2) * STEP_BYTES;
    let scratch = scratch.first_mut(2 * room_bytes + 2 * list_bytes + SLACK_BYTES);
    let (children, scratch) = scratch.split_at_mut(room_bytes);
    let (grandchildren, scratch) = scratch.split_at_mut(room_bytes);
    let (short_segment, last_field) = scratch.split_at_mut(list_bytes);
    let mut reader = Reader { cpu, tree, fields, last_field };
    for segment in output.chunks_mut(SEGMENT_BYTES) {
        let count = segment.len();
        if count == whole_steps(count) {
            reader.read_root(count, segment, children, grandchildren)?;
        } else {
            reader.read_root(count, short_segment, children, grandchildren)?;
            segment.copy_from_slice(&short_segment[..count]);
        }
    }
    Ok(())
}

struct Reader<'a, 'f> {
    cpu: Cpu,
    tree: &'a GroupTree,
    fields: &'a mut Fields<'f>,
    /// For a field that the loops would read past the end of the body.
    last_field: &'a mut [u8],
}

/// A field, and all that follows it in the body.
struct Bits<'f> {
    onward: &'f [u8],
    length: usize,
}

impl<'f> Reader<'_, 'f> {
    /// Like `read`, but leaves `target` alone until the end, so that needs no room to spare.
    fn read_root(
        &mut self,
        count: usize,
        target: &mut [u8],
        children: &mut [u8],
        grandchildren: &mut [u8],
    ) -> Result<(), Error> {
        let Branch::Fork { right, .. } = self.tree.branches()[0] else {
            return self.read(0, count, target, children);
        };
        let (sides, right_start) =
            self.read_children([1, right.into()], count, children, grandchildren)?;
        self.merge(sides, children, right_start, &mut target[..whole_steps(count)]);
        Ok(())
    }

    /// Puts the `count` bytes of a branch at the start of `target`. Its children put theirs in
    /// `spare`, and have `target` to spare in turn, so two buffers serve any depth.
    fn read(
        &mut self,
        branch: usize,
        count: usize,
        target: &mut [u8],
        spare: &mut [u8],
    ) -> Result<(), Error> {
        match self.tree.branches()[branch] {
            _ if count == 0 => {}
            Branch::Group { width: 0, first_leaf, .. } => {
                target[..count].fill(self.tree.leaves_from(first_leaf)[0]);
            }
            Branch::Group { width, first_leaf, .. } => {
                let (target, leaves) =
                    (&mut target[..whole_steps(count)], self.tree.leaves_from(first_leaf));
                let indices = self.field("indices", count, width)?;
                let wanted = target.len() / 8 * usize::from(width) + SLACK_BYTES;
                nodes::unpack(
                    self.cpu,
                    indices.padded(wanted, self.last_field),
                    width,
                    leaves,
                    target,
                );
            }
            Branch::Fork { right, .. } => {
                let (sides, right_start) =
                    self.read_children([branch + 1, right.into()], count, spare, target)?;
                self.merge(sides, spare, right_start, &mut target[..whole_steps(count)]);
            }
        }
        Ok(())
    }

    /// Reads the `sides` of a fork, and both its lists. Returns where in `lists` the right one starts.
    #[inline(always)]
    fn read_children(
        &mut self,
        [left, right]: [usize; 2],
        count: usize,
        lists: &mut [u8],
        spare: &mut [u8],
    ) -> Result<(Bits<'f>, usize), Error> {
        let sides = self.field("sides", count, 1)?;
        let ones = sparse::count_marks(self.cpu, &sides.onward[..sides.length]);
        let right_start = whole_steps(count - ones);
        self.read(left, count - ones, lists, spare)?;
        self.read(right, ones, &mut lists[right_start..], spare)?;
        Ok((sides, right_start))
    }

    #[inline(always)]
    fn merge(&mut self, sides: Bits, lists: &[u8], right_start: usize, target: &mut [u8]) {
        let sides = sides.padded(target.len() / 8, self.last_field);
        nodes::merge(self.cpu, sides, [lists, &lists[right_start..]], target);
    }

    /// Moves past `count` numbers of `width` bits, and checks their padding.
    #[inline(always)]
    fn field(&mut self, name: &'static str, count: usize, width: u8) -> Result<Bits<'f>, Error> {
        let (onward, bit_count) = (self.fields.rest(), count * usize::from(width));
        let length = bit_count.div_ceil(8);
        let field = self.fields.split(length)?;
        field.show(0..length, name, &format_args!("{count} × {width} bits"));
        if onward[length - 1] & !(u8::MAX >> (bit_count.wrapping_neg() % 8)) != 0 {
            return Err(Damage::Padding.at(self.fields.offset() - 1));
        }
        Ok(Bits { onward, length })
    }
}

impl<'f> Bits<'f> {
    /// At least `wanted` bytes that start with the field: the body's own, or else a copy in `room`.
    #[inline(always)]
    fn padded(self, wanted: usize, room: &'f mut [u8]) -> &'f [u8] {
        if wanted <= self.onward.len() {
            return self.onward;
        }
        room[..self.length].copy_from_slice(&self.onward[..self.length]);
        room
    }
}
