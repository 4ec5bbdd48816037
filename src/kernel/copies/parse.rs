//! The copies that a match finder has found in a block, nearly in the form of their sections.

use super::distances::{INITIAL_DISTANCES, PackedDistances};
use super::matching::{Block, ByWords, Comparer, MAX_BLOCK_BYTES, Match};
use super::{EXTRA_BYTES, LONG_LENGTH, MIN_COPY_BYTES, STEP_BYTES, Sections};
use crate::kernel::Cpu;
use crate::kernel::simd::with_shuffles;

/// The distances before a block's first copy.
const RECENT: usize = INITIAL_DISTANCES.len();

/// How far a parse has come.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    /// The bytes of the block that have been searched.
    searched_bytes: usize,
    /// The end of the last copy. The bytes after it are not among the `literals` yet.
    copies_end: usize,
    /// The copies so far.
    copies: usize,
    /// The literals of those copies.
    literals: usize,
    extra_bytes: usize,
}

/// It grows from the start of a block, and can go back to where it was saved. It keeps its memory.
#[derive(Default)]
pub struct Parse {
    /// The longest block that the arrays have room for.
    capacity: usize,
    mark: Mark,
    saved: Mark,
    literal_lengths: Vec<u8>,
    copy_lengths: Vec<u8>,
    /// The initial ones, the older first, and then one for each copy.
    distances: Vec<u32>,
    extras: Vec<u8>,
    literals: Vec<u8>,
    packed: PackedDistances,
}

impl Parse {
    /// Starts a block of at most `max_bytes`.
    pub fn restart(&mut self, max_bytes: usize) {
        if max_bytes > self.capacity || self.distances.is_empty() {
            // Zeroed memory costs nothing until it is touched.
            self.capacity = max_bytes.next_power_of_two();
            let max_copies: usize = self.capacity / MIN_COPY_BYTES;
            self.literal_lengths = vec![0; max_copies];
            self.copy_lengths = vec![0; max_copies];
            self.distances = vec![0; RECENT + max_copies];
            self.literals = vec![0; self.capacity];
            [self.distances[1], self.distances[0]] = INITIAL_DISTANCES;
        }
        self.saved = Mark::default();
        self.restore();
    }

    /// The bytes of the block that have been searched.
    pub fn searched_bytes(&self) -> usize {
        self.mark.searched_bytes
    }

    /// Those of them that are no literals.
    pub fn copied_bytes(&self) -> usize {
        self.mark.copies_end - self.mark.literals
    }

    /// Notes where it stands.
    pub fn save(&mut self) {
        self.saved = self.mark;
    }

    /// Forgets all that was found since the last `save`, or else since the block's start.
    pub fn restore(&mut self) {
        self.mark = self.saved;
        self.extras.truncate(self.saved.extra_bytes);
    }

    /// The sections of the body for the searched bytes of `block`.
    pub fn sections(&mut self, cpu: Cpu, block: &[u8]) -> Sections<'_> {
        self.sections_from(cpu, block, Mark::default())
    }

    /// What `restore` would take from those.
    pub fn unsaved_sections(&mut self, cpu: Cpu, block: &[u8]) -> Sections<'_> {
        self.sections_from(cpu, block, self.saved)
    }

    fn sections_from(&mut self, cpu: Cpu, block: &[u8], from: Mark) -> Sections<'_> {
        let Mark { searched_bytes, copies_end, copies, literals, .. } = self.mark;
        let literals_end: usize = literals + (searched_bytes - copies_end);
        let literals_start =
            literals_end.min(from.literals + from.searched_bytes - from.copies_end);
        // Those before `literals_start` may be many, and would be moved again at each mark.
        let first_moved: usize = literals_start.max(literals);
        let unmatched: &[u8] =
            &block[searched_bytes - (literals_end - first_moved)..searched_bytes];
        self.literals[first_moved..literals_end].copy_from_slice(unmatched);
        self.packed.pack(cpu, &self.distances[from.copies..RECENT + copies]);
        Sections {
            literal_lengths: &self.literal_lengths[from.copies..copies],
            copy_lengths: &self.copy_lengths[from.copies..copies],
            distance_codes: &self.packed.codes,
            low_bytes: &self.packed.low_bytes,
            middle_bytes: &self.packed.middle_bytes,
            extras: &self.extras[from.extra_bytes..],
            literals: &self.literals[literals_start..literals_end],
        }
    }

    /// Lets `finder` add the copies of `block` after the searched bytes.
    #[allow(private_bounds, reason = "only the kernels can keep a recorder's conditions")]
    pub fn extend(&mut self, cpu: Cpu, finder: &mut impl Finder, block: &[u8]) {
        with_shuffles!(
            cpu.with_short_vectors(),
            |simd| self.extend_with(finder, block, super::matching::ByVectors(simd)),
            self.extend_with(finder, block, ByWords)
        );
    }

    #[inline(always)]
    fn extend_with(&mut self, finder: &mut impl Finder, block: &[u8], comparer: impl Comparer) {
        let Mark { searched_bytes, copies_end, copies, literals, .. } = self.mark;
        assert!(searched_bytes <= block.len() && block.len() <= self.capacity.min(MAX_BLOCK_BYTES));
        let mut recorder = Recorder {
            block: block.as_ptr(),
            copies_end,
            copies,
            recent: [1, 0].map(|index| self.distances[copies + index] as usize),
            literal_lengths: self.literal_lengths.as_mut_ptr(),
            copy_lengths: self.copy_lengths.as_mut_ptr(),
            distances: self.distances[RECENT..].as_mut_ptr(),
            next_literal: self.literals[literals..].as_mut_ptr(),
            extras: &mut self.extras,
        };
        finder.find(Block { bytes: block, comparer }, searched_bytes, &mut recorder);
        let Recorder { copies_end, copies, next_literal, .. } = recorder;
        self.mark = Mark {
            searched_bytes: block.len(),
            copies_end,
            copies,
            literals: next_literal.addr() - self.literals.as_ptr().addr(),
            extra_bytes: self.extras.len(),
        };
    }
}

/// A match finder.
pub(super) trait Finder {
    /// Records the copies of `block` from `start` on, which is not before the end of the last.
    fn find<C: Comparer>(&mut self, block: Block<C>, start: usize, recorder: &mut Recorder);
}

/// Appends copies to a `Parse`, with its state in registers.
pub(super) struct Recorder<'a> {
    block: *const u8,
    pub copies_end: usize,
    /// The last distance and the one before it. Neither exceeds `copies_end`, unless it is initial.
    pub recent: [usize; 2],
    copies: usize,
    literal_lengths: *mut u8,
    copy_lengths: *mut u8,
    distances: *mut u32,
    next_literal: *mut u8,
    extras: &'a mut Vec<u8>,
}

impl Recorder<'_> {
    /// Appends the literals up to `found`, and a copy of it.
    ///
    /// # Safety
    /// It must lie within the block, start at or after `copies_end` and at least a step before the
    /// block's end, and have at least `MIN_COPY_BYTES`.
    #[inline(always)]
    pub unsafe fn record(&mut self, found: Match) {
        let literal_length: usize = found.start - self.copies_end;
        let mut length_bytes: [usize; 2] = [literal_length, found.length - MIN_COPY_BYTES];
        // SAFETY: the step starts no later than the match. The literals are no further into their
        // array than into the block, and the copies no more than fit it.
        unsafe {
            let literals: *const u8 = self.block.add(self.copies_end);
            self.next_literal.copy_from_nonoverlapping(literals, STEP_BYTES);
            if literal_length > STEP_BYTES || length_bytes[1] >= LONG_LENGTH.into() {
                self.next_literal.copy_from_nonoverlapping(literals, literal_length);
                length_bytes = length_bytes.map(|length| take_extra(length, self.extras));
            }
            self.next_literal = self.next_literal.add(literal_length);
            self.literal_lengths.add(self.copies).write(length_bytes[0] as u8);
            self.copy_lengths.add(self.copies).write(length_bytes[1] as u8);
            self.distances.add(self.copies).write(found.distance as u32);
        }
        self.copies += 1;
        self.copies_end = found.start + found.length;
        self.recent = [found.distance, self.recent[0]];
    }
}

/// The byte for `length`, once any extra has been appended.
#[inline(always)]
fn take_extra(length: usize, extras: &mut Vec<u8>) -> usize {
    let Some(extra) = length.checked_sub(LONG_LENGTH.into()) else { return length };
    extras.extend_from_slice(&extra.to_le_bytes()[..EXTRA_BYTES]);
    LONG_LENGTH.into()
}
