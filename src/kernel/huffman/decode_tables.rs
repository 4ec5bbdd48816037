//! The lookup tables of the decoder: one byte to a step, up to four, and one in context.

use super::cursors::Table;
use crate::huffman::code::{CodeTable, Lengths, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::kernel::{Cpu, pin};

const INDEX_BITS: usize = MAX_CODE_BITS as usize;
const ENTRIES: usize = 1 << INDEX_BITS;

/// Calls `fill` for the entries of each code of up to `width` bits, in a table whose indices have
/// that many. It gets the byte, the code's length, the first entry, an offset from that, and the
/// number of entries to fill there. That number is a constant in each loop, so the stores are whole
/// vectors, with no branch between them.
#[inline(always)]
fn for_each_span(table: &CodeTable, width: u8, mut fill: impl FnMut(u8, u8, usize, usize, usize)) {
    for length in table.min_length()..width + 1 {
        let free_bits: u8 = width - length;
        macro_rules! spans_of {
            ($size:expr, $count:expr) => {
                for &byte in table.of_length(length) {
                    let start = usize::from(table.code(byte).bits) << free_bits;
                    for span in 0..$count {
                        fill(byte, length, start, span * $size, $size);
                    }
                }
            };
        }
        match free_bits {
            0 => spans_of!(1, 1),
            1 => spans_of!(2, 1),
            2 => spans_of!(4, 1),
            3 => spans_of!(8, 1),
            4 => spans_of!(16, 1),
            _ => spans_of!(32, pin(1 << (free_bits - 5)) as usize),
        }
    }
}

/// Fills all 2^`BITS` entries with a byte above the length of its code.
fn fill_singles<const BITS: usize>(cpu: Cpu, table: &CodeTable, entries: &mut [u16]) {
    assert!(usize::from(table.max_length()) <= BITS);
    cpu.run(
        #[inline(always)]
        move || {
            for_each_span(
                table,
                BITS as u8,
                #[inline(always)]
                |byte, length, start, offset, size| {
                    entries[start + offset..][..size].fill(u16::from_le_bytes([length, byte]));
                },
            );
        },
    );
}

/// One byte to a step, for codes of up to `BITS` bits.
#[derive(Clone, Copy)]
pub struct Singles<'a, const BITS: usize>(&'a [u16; ENTRIES]);

impl<'a, const BITS: usize> Singles<'a, BITS> {
    #[inline(always)]
    pub fn new(cpu: Cpu, table: &CodeTable, storage: &'a mut Vec<u16>) -> Self {
        storage.resize(storage.len().max(ENTRIES), 0);
        fill_singles::<BITS>(cpu, table, storage);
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
    pub fn new(cpu: Cpu, code: &ContextCode, storage: &'a mut Vec<u16>) -> Self {
        storage.resize(storage.len().max(code.tables().len() << BITS), 0);
        for (table, entries) in code.tables().iter().zip(storage.chunks_exact_mut(1 << BITS)) {
            fill_singles::<BITS>(cpu, table, entries);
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
unsafe impl<const BITS: usize> Table for &Contexts<'_, BITS> {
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

/// The memory of `Multiples`.
pub struct Levels([Level; 2]);

impl Levels {
    pub fn boxed() -> Box<Self> {
        // SAFETY: the type holds only integers, so all zeros is a value of it.
        Box::new(unsafe { std::mem::zeroed() })
    }
}

/// Up to four bytes to a step, for codes of up to `BITS` bits.
#[derive(Clone, Copy)]
pub struct Multiples<'a, const BITS: usize> {
    level: &'a Level,
    lengths: &'a Lengths,
}

impl<'a, const BITS: usize> Multiples<'a, BITS> {
    /// An entry of up to n bytes is a first code, and then an entry of up to n - 1 bytes for the
    /// bits that are left. So each round copies whole ranges of the round before.
    pub fn new(cpu: Cpu, table: &'a CodeTable, levels: &'a mut Levels) -> Self {
        assert!(usize::from(table.max_length()) <= BITS);
        let shortest = usize::from(table.min_length());
        let rounds = MAX_BYTES.min(BITS / shortest);
        for rounds_left in (0..rounds).rev() {
            let [even, odd] = &mut levels.0;
            let (level, below) = if rounds_left % 2 == 0 { (even, odd) } else { (odd, even) };
            let widest = BITS - rounds_left * shortest;
            if rounds_left == rounds - 1 {
                below.clear(1..2 << (widest - shortest));
            }
            if rounds_left > 0 {
                level.clear(1..2 << widest);
            }
            for width in if rounds_left == 0 { widest } else { shortest }..=widest {
                level.fill(cpu, width, table, below);
            }
        }
        Self { level: &levels.0[0], lengths: table.lengths() }
    }
}

impl Level {
    #[inline(always)]
    fn clear(&mut self, range: std::ops::Range<usize>) {
        self.bytes[range.clone()].fill(0);
        self.sizes[range].fill(0);
    }

    fn fill(&mut self, cpu: Cpu, width: usize, table: &CodeTable, below: &Self) {
        cpu.run(
            #[inline(always)]
            move || {
                for_each_span(
                    table,
                    width as u8,
                    #[inline(always)]
                    |byte, length, start, offset, size| {
                        let to = (1 << width) + start + offset;
                        let from = (1 << (width - usize::from(length))) + offset;
                        // By way of copies, which the compiler knows not to overlap.
                        let (mut bytes, mut sizes): ([u32; 32], [u16; 32]) = ([0; 32], [0; 32]);
                        bytes[..size].copy_from_slice(&below.bytes[from..][..size]);
                        sizes[..size].copy_from_slice(&below.sizes[from..][..size]);
                        for (entry, rest) in self.bytes[to..][..size].iter_mut().zip(bytes) {
                            *entry = rest << 8 | u32::from(byte);
                        }
                        for (entry, rest) in self.sizes[to..][..size].iter_mut().zip(sizes) {
                            *entry = rest + u16::from_le_bytes([length, 1]);
                        }
                    },
                );
            },
        );
    }
}

// SAFETY: the code is complete and within `BITS`, so `new` has made each of the widest entries, of
// 1 to `MAX_BYTES` codes that fit its index.
unsafe impl<const BITS: usize> Table for Multiples<'_, BITS> {
    const STEP_BITS: usize = BITS;
    const STEP_BYTES: usize = MAX_BYTES;
    type Context = ();

    fn first_context(&self) {}

    #[inline(always)]
    fn decode_one(&self, bits: u64, (): &mut ()) -> (u8, u32) {
        let byte = self.level.bytes[(1 << BITS) + (bits >> (64 - BITS)) as usize] as u8;
        (byte, self.lengths[usize::from(byte)].into())
    }

    #[inline(always)]
    unsafe fn step(&self, bits: &mut u64, (): &mut (), output: &mut *mut u8) {
        let index = (*bits >> (64 - BITS)) as usize;
        let (bytes, sizes) = (&self.level.bytes[1 << BITS..], &self.level.sizes[1 << BITS..]);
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
