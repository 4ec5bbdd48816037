//! What both match finders do: hash a string, and measure a match.
//!
//! An *entry* of their tables is a position plus a hash of the string there, modulo 2^32. So the
//! difference of two entries for the same string is their distance, and for two strings it is nearly
//! always far too large to be one. That tells a wrong candidate without a load of its bytes.
//!
//! No match starts within a step of a block's end, so that its first step needs no check.

use super::STEP_BYTES;
use crate::kernel::simd::Simd;

/// The longest block, and so the bound on a difference of entries that may be a distance.
pub const MAX_BLOCK_BYTES: usize = 1 << 20;
/// A match is extended backwards by words of this many bytes, so its source starts no earlier.
pub const WORD_BYTES: usize = 8;

/// Odd, with its bits well mixed: 2^64 over the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A string that also stands `distance` earlier.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub start: usize,
    pub length: usize,
    pub distance: usize,
}

/// Hashes the first few bytes of a word.
#[derive(Clone, Copy, Default)]
pub(super) struct Hasher {
    /// It has a zero byte at its low end for each byte that is ignored.
    multiplier: u64,
    /// Leaves the index of a slot.
    shift: u32,
}

impl Hasher {
    /// For strings of 4 to 8 `hashed_bytes`, and a table of `slots`, a power of two from 2 up.
    pub fn new(hashed_bytes: usize, slots: usize) -> Self {
        let ignored_bits: usize = 8 * (WORD_BYTES - hashed_bytes);
        Self { multiplier: MULTIPLIER << ignored_bits, shift: u64::BITS - slots.ilog2() }
    }

    /// The slot and the entry for `word`, which stands at `position`.
    #[inline(always)]
    pub fn locate(self, word: u64, position: usize) -> (usize, u32) {
        /// The top of an entry takes the bits just below those of the largest table's index.
        const ENTRY_SHIFT: u32 = 17;
        let hash: u64 = word.wrapping_mul(self.multiplier);
        let entry = ((hash >> ENTRY_SHIFT) as u32).wrapping_add(position as u32);
        ((hash >> self.shift) as usize, entry)
    }
}

/// A way to compare a step. All give the same answer.
pub(super) trait Comparer: Copy {
    /// How many bytes at the start of both are equal.
    fn common(self, left: &[u8; STEP_BYTES], right: &[u8; STEP_BYTES]) -> usize;
}

#[derive(Clone, Copy)]
pub(super) struct ByWords;

impl Comparer for ByWords {
    #[inline(always)]
    fn common(self, left: &[u8; STEP_BYTES], right: &[u8; STEP_BYTES]) -> usize {
        let pairs = left.as_chunks().0.iter().zip(right.as_chunks().0);
        for (index, (&left, &right)) in pairs.enumerate() {
            let difference: u64 = u64::from_le_bytes(left) ^ u64::from_le_bytes(right);
            if difference != 0 {
                return index * WORD_BYTES + difference.trailing_zeros() as usize / 8;
            }
        }
        STEP_BYTES
    }
}

/// For vectors of at most a step.
#[derive(Clone, Copy)]
#[cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]
pub(super) struct ByVectors<S>(pub S);

impl<S: Simd> Comparer for ByVectors<S> {
    #[inline(always)]
    fn common(self, left: &[u8; STEP_BYTES], right: &[u8; STEP_BYTES]) -> usize {
        let (Self(simd), mut differing): (Self, u64) = (self, 0);
        for start in (0..STEP_BYTES).step_by(S::BYTES) {
            differing |=
                simd.differing(simd.load(&left[start..]), simd.load(&right[start..])) << start;
        }
        (differing as u32).trailing_zeros() as usize
    }
}

/// The bytes of a block, read with no checks.
#[derive(Clone, Copy)]
pub(super) struct Block<'a, C> {
    pub bytes: &'a [u8],
    pub comparer: C,
}

impl<C: Comparer> Block<'_, C> {
    /// # Safety
    /// `LENGTH` bytes from `position` on must lie within the block.
    #[inline(always)]
    unsafe fn at<const LENGTH: usize>(&self, position: usize) -> &[u8; LENGTH] {
        debug_assert!(position + LENGTH <= self.bytes.len());
        // SAFETY: the caller vouches for that.
        unsafe { &*self.bytes.as_ptr().add(position).cast() }
    }

    /// # Safety
    /// A word from `position` on must lie within the block.
    #[inline(always)]
    pub unsafe fn word(&self, position: usize) -> u64 {
        // SAFETY: the caller vouches for that.
        u64::from_le_bytes(unsafe { *self.at(position) })
    }

    /// Whether the shortest copy could start at `position`.
    ///
    /// # Safety
    /// As for `word`, and `distance` must not exceed `position`.
    #[inline(always)]
    pub unsafe fn repeats(&self, position: usize, distance: usize) -> bool {
        // SAFETY: the caller vouches for both places.
        unsafe { self.at::<{ super::MIN_COPY_BYTES }>(position) == self.at(position - distance) }
    }

    /// How many bytes from `start` on equal those `distance` earlier.
    ///
    /// # Safety
    /// A step from `start` on must lie within the block, and `distance` must not exceed `start`.
    #[inline(always)]
    pub unsafe fn match_length(&self, start: usize, distance: usize) -> usize {
        // SAFETY: each place is at least `start`, and at least a step before the end.
        let common =
            |at: usize| unsafe { self.comparer.common(self.at(at), self.at(at - distance)) };
        let length: usize = common(start);
        if length < STEP_BYTES {
            return length;
        }
        // The last step overlaps the one before it, where all is equal.
        let (last, mut position) = (self.bytes.len() - STEP_BYTES, start);
        loop {
            position = last.min(position + STEP_BYTES);
            let length: usize = common(position);
            if length < STEP_BYTES || position == last {
                return position + length - start;
            }
        }
    }

    /// Moves the start of `found` back while the bytes are equal, but not before `earliest`.
    ///
    /// # Safety
    /// It must lie within the block, with its source at least a word after the start.
    #[inline(always)]
    pub unsafe fn extend_back(&self, mut found: Match, earliest: usize) -> Match {
        loop {
            let before: usize = found.start - WORD_BYTES;
            // SAFETY: the caller, or the test below, leaves a word before the source.
            let difference: u64 = unsafe { self.word(before) ^ self.word(before - found.distance) };
            let gain: usize = (difference.leading_zeros() as usize / 8).min(found.start - earliest);
            found.start -= gain;
            found.length += gain;
            if gain < WORD_BYTES || found.start - found.distance < WORD_BYTES {
                return found;
            }
        }
    }
}

/// The bytes to pass over after a miss, `literal_length` after the last copy.
///
/// It grows with the literals, so that noise takes little time, up to a limit, so that what follows
/// noise is not missed. At the limit it varies with the `word` that stands there, since steps of one length through
/// a string and through its repeat might never meet.
#[inline(always)]
pub(super) fn skipped_bytes(literal_length: usize, bytes_per_skip: usize, word: u64) -> usize {
    const MIN_VARIED_SKIP: usize = 64;
    match literal_length / bytes_per_skip {
        skip @ ..MIN_VARIED_SKIP => skip,
        _ => MIN_VARIED_SKIP + (word.wrapping_mul(MULTIPLIER) >> 57) as usize,
    }
}
