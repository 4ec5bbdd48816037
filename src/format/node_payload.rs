//! Section 4.11: the codes of a tree, stored node by node.

use super::fields::Fields;
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::huffman::groups::{Branch, GroupTree, MAX_LENGTH};
use crate::kernel::Cpu;
use crate::kernel::huffman::nodes::{self, SLACK_BYTES, STEP_BYTES};
use crate::kernel::numeric::sparse;
use std::mem::{replace, swap};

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
                let split = match self.branches[branch + 1] {
                    Branch::Group { width: 0, .. } => nodes::split::<true>,
                    _ => nodes::split::<false>,
                };
                let ones = split(self.cpu, ranks, count, last_left, spare, self.output);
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
    open_forks: &mut Vec<OpenFork>,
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
    open_forks.clear();
    // Enough for any tree that hufz writes, so that a warm decoder allocates nothing.
    open_forks.reserve(MAX_LENGTH.into());
    let mut reader = Reader { cpu, tree, fields, open_forks, last_field };
    for segment in output.chunks_mut(SEGMENT_BYTES) {
        let count = segment.len();
        if count == whole_steps(count) {
            reader.read_segment(count, segment, [grandchildren, children])?;
        } else {
            reader.read_segment(count, short_segment, [grandchildren, children])?;
            segment.copy_from_slice(&short_segment[..count]);
        }
    }
    Ok(())
}

/// The bytes of a segment that pass through one branch.
#[derive(Clone, Copy)]
struct List {
    branch: usize,
    count: usize,
    /// Where they go in their room. Those of the root go to the segment.
    start: usize,
    /// From where the other room is free.
    spare_start: usize,
}

/// A fork whose sides have been read, and that waits for its two lists.
#[derive(Clone, Copy)]
pub(super) struct OpenFork {
    list: List,
    right_branch: usize,
    /// The bytes in the right list.
    ones: usize,
    /// From the start of the segment's fields.
    sides_start: usize,
    /// The byte of a left child that is a single leaf, and so needs no list.
    left_leaf: Option<u8>,
    has_left: bool,
}

impl OpenFork {
    fn left(&self) -> List {
        let List { branch, count, start, spare_start } = self.list;
        List {
            branch: branch + 1,
            count: count - self.ones,
            start: spare_start,
            spare_start: start,
        }
    }

    fn right(&self) -> List {
        let left = self.left();
        let start = left.start + if self.left_leaf.is_some() { 0 } else { whole_steps(left.count) };
        List { branch: self.right_branch, count: self.ones, start, ..left }
    }
}

struct Reader<'a, 'f> {
    cpu: Cpu,
    tree: &'a GroupTree,
    fields: &'a mut Fields<'f>,
    /// From the root down.
    open_forks: &'a mut Vec<OpenFork>,
    /// For a field that the loops would read past the end of the body.
    last_field: &'a mut [u8],
}

/// A field, and all that follows it in the body.
struct Bits<'f> {
    onward: &'f [u8],
    length: usize,
}

impl<'f> Reader<'_, 'f> {
    /// Puts `count` bytes at the start of `segment`. The children of a fork put their lists in one
    /// of the two rooms, and theirs use the other in turn, so two serve any depth.
    ///
    /// It keeps the open forks in a list, since 255 calls within each other overflow a small stack.
    fn read_segment(
        &mut self,
        count: usize,
        segment: &mut [u8],
        [mut room, mut spare]: [&mut [u8]; 2],
    ) -> Result<(), Error> {
        let payload: &[u8] = self.fields.rest();
        let mut list = List { branch: 0, count, start: 0, spare_start: 0 };
        loop {
            match self.tree.branches()[list.branch] {
                _ if list.count == 0 => {}
                Branch::Group { width, first_leaf, .. } => {
                    let target =
                        if list.branch == 0 { &mut *segment } else { &mut room[list.start..] };
                    self.read_group(width, first_leaf, list.count, target)?;
                }
                Branch::Fork { right, .. } => {
                    let sides = self.field("sides", list.count, 1)?;
                    let ones = sparse::count_marks(self.cpu, &sides.onward[..sides.length]);
                    let (right_branch, sides_start) =
                        (right.into(), payload.len() - sides.onward.len());
                    let left_leaf = match self.tree.branches()[list.branch + 1] {
                        Branch::Group { width: 0, first_leaf, .. } => {
                            Some(self.tree.leaves_from(first_leaf)[0])
                        }
                        _ => None,
                    };
                    let has_left = left_leaf.is_some();
                    let fork =
                        OpenFork { list, right_branch, ones, sides_start, left_leaf, has_left };
                    self.open_forks.push(fork);
                    list = if has_left { fork.right() } else { fork.left() };
                    swap(&mut room, &mut spare);
                    continue;
                }
            }
            // Closes each fork whose right list is now whole, up to one that still lacks it.
            list = loop {
                let Some(fork) = self.open_forks.last_mut() else { return Ok(()) };
                if !replace(&mut fork.has_left, true) {
                    break fork.right();
                }
                swap(&mut room, &mut spare);
                let List { branch, count, start, .. } = fork.list;
                let target = if branch == 0 { &mut *segment } else { &mut room[start..] };
                let target = &mut target[..whole_steps(count)];
                let sides =
                    Bits { onward: &payload[fork.sides_start..], length: count.div_ceil(8) };
                let sides = sides.padded(target.len() / 8, self.last_field);
                let (left, right) = (&spare[fork.left().start..], &spare[fork.right().start..]);
                match fork.left_leaf {
                    Some(leaf) => nodes::merge::<true>(self.cpu, sides, [&[leaf], right], target),
                    None => nodes::merge::<false>(self.cpu, sides, [left, right], target),
                }
                self.open_forks.pop();
            };
        }
    }

    /// Puts the `count` bytes of a group at the start of `target`.
    #[inline(always)]
    fn read_group(
        &mut self,
        width: u8,
        first_leaf: u16,
        count: usize,
        target: &mut [u8],
    ) -> Result<(), Error> {
        let leaves = self.tree.leaves_from(first_leaf);
        if width == 0 {
            target[..count].fill(leaves[0]);
            return Ok(());
        }
        let target = &mut target[..whole_steps(count)];
        let indices = self.field("indices", count, width)?;
        let wanted = target.len() / 8 * usize::from(width) + SLACK_BYTES;
        nodes::unpack(self.cpu, indices.padded(wanted, self.last_field), width, leaves, target);
        Ok(())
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
