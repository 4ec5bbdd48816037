//! The lookup tables of the decoder: one byte to a step, up to four, and one in context.

use super::cursors::Table;
use super::pin;
use crate::huffman::code::{Code, CodeTable, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;

const INDEX_BITS: usize = MAX_CODE_BITS as usize;
const ENTRIES: usize = 1 << INDEX_BITS;

/// Fills all 2^`index_bits` entries with a byte above the length of its code.
#[inline(always)]
fn fill_singles(table: &CodeTable, index_bits: usize, entries: &mut [u16]) {
    for &byte in table.shortest_first() {
        let code = table.code(byte);
        let free_bits = index_bits - usize::from(code.length);
        entries[usize::from(code.bits) << free_bits..][..1 << free_bits]
            .fill(u16::from_le_bytes([code.length, byte]));
    }
}

/// One byte to a step, for codes of up to `BITS` bits.
pub struct Singles<'a, const BITS: usize>(&'a [u16; ENTRIES]);

impl<'a, const BITS: usize> Singles<'a, BITS> {
    #[inline(always)]
    pub fn new(table: &CodeTable, storage: &'a mut Vec<u16>) -> Self {
        storage.resize(storage.len().max(ENTRIES), 0);
        fill_singles(table, BITS, storage);
        Self(storage.first_chunk().expect("just resized"))
    }
}

// SAFETY: the code is complete, so `fill_singles` has given each index a length of at most `BITS`.
unsafe impl<const BITS: usize> Table for Singles<'_, BITS> {
    const STEP_BITS: usize = BITS;
    const STEP_BYTES: usize = 1;
    type Context = ();

    fn first_context(&self) {}

    #[inline(always)]
    fn decode_one(&self, bits: u64, (): &mut ()) -> (u8, u32) {
        let entry: u64 = pin(self.0[(bits >> (64 - BITS)) as usize].into());
        ((entry >> 8) as u8, entry as u32)
    }
}

/// One byte to a step, from the table that the previous byte chose.
pub struct Contexts<'a, const BITS: usize> {
    first: &'a [u16],
    /// Each points to the 2^`BITS` entries of one table.
    after: [*const u16; 256],
}

impl<'a, const BITS: usize> Contexts<'a, BITS> {
    #[inline(always)]
    pub fn new(code: &ContextCode, storage: &'a mut Vec<u16>) -> Self {
        storage.resize(storage.len().max(code.tables().len() << BITS), 0);
        for (table, entries) in code.tables().iter().zip(storage.chunks_exact_mut(1 << BITS)) {
            fill_singles(table, BITS, entries);
        }
        let entries_of =
            |index: u8| -> &[u16] { &storage[usize::from(index) << BITS..][..1 << BITS] };
        Self {
            first: entries_of(0),
            after: code.table_after().map(|index| entries_of(index).as_ptr()),
        }
    }
}

// SAFETY: as for `Singles`, in each table.
unsafe impl<const BITS: usize> Table for Contexts<'_, BITS> {
    const STEP_BITS: usize = BITS;
    const STEP_BYTES: usize = 1;
    type Context = *const u16;

    fn first_context(&self) -> *const u16 {
        self.first.as_ptr()
    }

    #[inline(always)]
    fn decode_one(&self, bits: u64, entries: &mut *const u16) -> (u8, u32) {
        // SAFETY: a context comes from `first` or `after`, so it has an entry for every `BITS` bits.
        let entry: u64 = pin(unsafe { entries.add((bits >> (64 - BITS)) as usize).read() }.into());
        *entries = self.after[usize::from((entry >> 8) as u8)];
        ((entry >> 8) as u8, entry as u32)
    }
}

/// The most bytes in one entry of `Multiples`.
const MAX_BYTES: usize = 4;

/// For each index, as many whole codes as it holds.
///
/// The entries for indices of k bits lie at 2^k to 2^(k + 1). Only the widest serve to decode. The
/// narrower ones are what they are built from.
#[derive(Clone)]
#[repr(C, align(64))]
struct Level {
    /// The bytes, the first one lowest.
    bytes: [u32; 2 * ENTRIES],
    /// The number of bytes, above the bits of all their codes.
    sizes: [u16; 2 * ENTRIES],
}

/// Up to four bytes to a step.
pub struct Multiples {
    levels: [Level; 2],
    lengths: [u8; 256],
}

impl Multiples {
    pub fn boxed() -> Box<Self> {
        // SAFETY: the type holds only integers, so all zeros is a value of it.
        Box::new(unsafe { std::mem::zeroed() })
    }

    /// An entry of up to n bytes is a first code, and then an entry of up to n - 1 bytes for the
    /// bits that are left. So each round copies whole ranges of the round before.
    #[inline(always)]
    pub fn fill(&mut self, table: &CodeTable) {
        self.lengths = std::array::from_fn(|byte| table.code(byte as u8).length);
        let by_length: Vec<(u8, Code)> =
            table.shortest_first().iter().map(|&byte| (byte, table.code(byte))).collect();

        let shortest = usize::from(by_length[0].1.length);
        let rounds = MAX_BYTES.min(INDEX_BITS / shortest);
        for rounds_left in (0..rounds).rev() {
            let [even, odd] = &mut self.levels;
            let (level, below) = if rounds_left % 2 == 0 { (even, odd) } else { (odd, even) };
            let widest = INDEX_BITS - rounds_left * shortest;
            if rounds_left == rounds - 1 {
                below.clear(1..2 << (widest - shortest));
            }
            for width in if rounds_left == 0 { widest } else { 0 }..=widest {
                level.fill(width, &by_length, below);
            }
        }
    }
}

impl Level {
    #[inline(always)]
    fn clear(&mut self, range: std::ops::Range<usize>) {
        self.bytes[range.clone()].fill(0);
        self.sizes[range].fill(0);
    }

    #[inline(always)]
    fn fill(&mut self, width: usize, by_length: &[(u8, Code)], below: &Self) {
        if width < INDEX_BITS {
            self.clear(1 << width..2 << width);
        }
        for &(byte, code) in by_length {
            let Some(free_bits) = width.checked_sub(code.length.into()) else { break };
            let count: usize = 1 << free_bits;
            let start = (1 << width) + (usize::from(code.bits) << free_bits);
            for (entry, rest) in self.bytes[start..][..count].iter_mut().zip(&below.bytes[count..])
            {
                *entry = rest << 8 | u32::from(byte);
            }
            let size = u16::from_le_bytes([code.length, 1]);
            for (entry, rest) in self.sizes[start..][..count].iter_mut().zip(&below.sizes[count..])
            {
                *entry = rest + size;
            }
        }
    }
}

// SAFETY: an entry is zeros or made by `fill`, which adds at most `MAX_BYTES` codes that fit its index.
unsafe impl Table for Multiples {
    const STEP_BITS: usize = INDEX_BITS;
    const STEP_BYTES: usize = MAX_BYTES;
    type Context = ();

    fn first_context(&self) {}

    #[inline(always)]
    fn decode_one(&self, bits: u64, (): &mut ()) -> (u8, u32) {
        let byte = self.levels[0].bytes[ENTRIES + (bits >> (64 - INDEX_BITS)) as usize] as u8;
        (byte, self.lengths[usize::from(byte)].into())
    }

    #[inline(always)]
    unsafe fn step(&self, bits: &mut u64, (): &mut (), output: &mut *mut u8) {
        let index = (*bits >> (64 - INDEX_BITS)) as usize;
        let (bytes, sizes) = (&self.levels[0].bytes[ENTRIES..], &self.levels[0].sizes[ENTRIES..]);
        // Pinned, its high byte is taken with a move. Shifts are what this loop is short of.
        let size: u64 = pin(sizes[index].into());
        *bits = bits.wrapping_shl(size as u32);
        // SAFETY: the caller vouches for `MAX_BYTES` bytes, and no entry counts more.
        unsafe {
            output.cast::<[u8; MAX_BYTES]>().write(bytes[index].to_le_bytes());
            *output = output.add(usize::from((size >> 8) as u8));
            *output = output.with_addr(pin(output.addr() as u64) as usize);
        }
    }
}
