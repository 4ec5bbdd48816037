//! Bytes to the textbook payload.
//!
//! One loop serves all tables. It merges a group of codes in a register and stores them at once.
//! A group is as long as will nearly always fit, and one that does not is done a code at a time.
//! It waits on loads and shifts, which AVX2's shuffles and gathers do no faster.

use super::cursors::Share;
use crate::bits::WORD_BITS;
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::kernel::{Cpu, pin};

/// Up to this mean length, in sixteenths of a bit, eight codes nearly always fit a word.
const MAX_SHORT_LENGTH_X16: u32 = 88;

/// Finds the code for the bytes at one place.
trait Lookup {
    /// The bytes that one code stands for.
    const STEP_BYTES: usize;

    /// The code, and a word whose low byte is its length: at most `MAX_CODE_BITS` for each byte.
    ///
    /// # Safety
    /// `STEP_BYTES` bytes at `place`, and the one before it, must be readable.
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32);

    /// The packed code of one byte, after `previous` or at the start of a share.
    fn one_code(&self, previous: Option<u8>, byte: u8) -> u32;

    /// Like `code_at`, for `GROUP` steps. The code is nonsense if it is longer than `WORD_BITS`.
    ///
    /// # Safety
    /// As for `code_at`, at each step.
    #[inline(always)]
    unsafe fn group_at<const GROUP: usize>(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for each step.
        let code_at = |step: usize| unsafe { self.code_at(place.add(step * Self::STEP_BYTES)) };
        let (mut merged, mut merged_bits): (u64, u32) = code_at(0);
        for step in 1..GROUP {
            let (code, length): (u64, u32) = code_at(step);
            merged = pin(merged.wrapping_shl(length) | code);
            merged_bits = merged_bits.wrapping_add(length);
        }
        (merged, merged_bits)
    }
}

/// A code above its length, which has the low byte.
#[inline(always)]
fn unpack(entry: u32) -> (u64, u32) {
    (u64::from(entry >> 8), entry)
}

struct Singles<'a> {
    packed: &'a [u32; 256],
    /// Each code at the top of a word, and its length at the bottom.
    words: &'a [u64; 256],
}

impl Lookup for Singles<'_> {
    const STEP_BYTES: usize = 1;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the byte.
        unpack(self.one_code(None, unsafe { place.read() }))
    }

    #[inline(always)]
    fn one_code(&self, _: Option<u8>, byte: u8) -> u32 {
        self.packed[usize::from(byte)]
    }

    /// From the last code to the first, so that no word needs unpacking: its length is shifted out
    /// when the next one comes.
    #[inline(always)]
    unsafe fn group_at<const GROUP: usize>(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for each step.
        let word_at = |step: usize| self.words[usize::from(unsafe { place.add(step).read() })];
        let mut merged: u64 = word_at(GROUP - 1);
        let mut merged_bits = merged as u32;
        for word in (0..GROUP - 1).rev().map(word_at) {
            merged = pin(merged.wrapping_shr(word as u32) | word);
            merged_bits += word as u32;
        }
        (merged.wrapping_shr(merged_bits.wrapping_neg()), merged_bits)
    }
}

struct Pairs<'a> {
    /// Packed codes, at the first byte plus 256 times the second. Pairs of bytes that have no code
    /// keep what an earlier block left there, which is within the same limit of length.
    pairs: &'a [u32; 1 << 16],
    singles: &'a [u32; 256],
}

impl Lookup for Pairs<'_> {
    const STEP_BYTES: usize = 2;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the two bytes.
        let pair: [u8; 2] = unsafe { place.cast::<[u8; 2]>().read() };
        unpack(self.pairs[usize::from(u16::from_le_bytes(pair))])
    }

    #[inline(always)]
    fn one_code(&self, _: Option<u8>, byte: u8) -> u32 {
        self.singles[usize::from(byte)]
    }
}

struct Contexts<'a> {
    first_row: &'a [u32; 256],
    row_after: &'a [&'a [u32; 256]; 256],
}

impl Lookup for Contexts<'_> {
    const STEP_BYTES: usize = 1;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the byte and the one before it.
        let (previous, byte): (u8, u8) = unsafe { (place.sub(1).read(), place.read()) };
        unpack(self.one_code(Some(previous), byte))
    }

    #[inline(always)]
    fn one_code(&self, previous: Option<u8>, byte: u8) -> u32 {
        let row = previous.map_or(self.first_row, |previous| self.row_after[usize::from(previous)]);
        row[usize::from(byte)]
    }
}

/// Writes shares of a block, and keeps its large table from one block to the next.
pub struct TableEncoder {
    cpu: Cpu,
    pairs: Vec<u32>,
    /// Empty memory for the tables of a `ContextCode`.
    pub spare_tables: Vec<CodeTable>,
}

impl TableEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, pairs: Vec::new(), spare_tables: Vec::new() }
    }

    /// The loops that it runs.
    pub fn cpu(&self) -> Cpu {
        self.cpu
    }

    /// Appends the codes of the `shares` of `data`, and notes in each the bit at which it starts.
    /// Every byte must have a code, and `output` must hold 8 bytes already.
    pub fn encode(
        &mut self,
        table: &CodeTable,
        data: &[u8],
        shares: &mut [Share],
        output: &mut Vec<u8>,
    ) {
        let job = Job { cpu: self.cpu, data, shares, output };
        let length_x16: u32 = table.typical_length_x16();
        // The pairs of long codes are spread over more cache, and gain less for each entry filled.
        let max_entries = data.len() / if length_x16 <= MAX_SHORT_LENGTH_X16 { 1 } else { 5 };
        if let Some(pairs) = self.fill_pairs(table, max_entries) {
            return match length_x16 {
                ..=44 => job.run::<_, 8>(pairs),
                45..=58 => job.run::<_, 6>(pairs),
                59..=MAX_SHORT_LENGTH_X16 => job.run::<_, 4>(pairs),
                _ => job.run::<_, 3>(pairs),
            };
        }
        let mut words: [u64; 256] = [0; 256];
        self.cpu.run(
            #[inline(always)]
            || {
                for (word, &packed) in words.iter_mut().zip(table.packed()) {
                    let top: u32 = (packed >> 8).wrapping_shl(packed.wrapping_neg());
                    *word = u64::from(top) << 32 | u64::from(packed & 0xFF);
                }
            },
        );
        let singles = Singles { packed: table.packed(), words: &words };
        match length_x16 {
            ..=56 => job.run::<_, 12>(singles),
            57..=MAX_SHORT_LENGTH_X16 => job.run::<_, 8>(singles),
            _ => job.run::<_, 6>(singles),
        }
    }

    /// Like `encode`, where every byte has a code in the table that its context chooses.
    pub fn encode_in_context(
        &mut self,
        code: &ContextCode,
        data: &[u8],
        shares: &mut [Share],
        output: &mut Vec<u8>,
    ) {
        let tables: &[CodeTable] = code.tables();
        if let [table] = tables {
            return self.encode(table, data, shares, output);
        }
        let job = Job { cpu: self.cpu, data, shares, output };
        let row_after = &code.table_after().map(|index| tables[usize::from(index)].packed());
        let contexts = Contexts { first_row: tables[0].packed(), row_after };
        let lengths_x16: u32 = tables.iter().map(CodeTable::typical_length_x16).sum();
        match lengths_x16 / tables.len() as u32 {
            ..=62 => job.run::<_, 11>(contexts),
            63..=MAX_SHORT_LENGTH_X16 => job.run::<_, 8>(contexts),
            _ => job.run::<_, 6>(contexts),
        }
    }

    /// The table of pairs, unless that means filling more than `max_entries`.
    fn fill_pairs<'a>(&'a mut self, table: &'a CodeTable, max_entries: usize) -> Option<Pairs<'a>> {
        let alphabet: &[u8] = table.shortest_first();
        if alphabet.len() * alphabet.len() > max_entries {
            return None;
        }
        let lowest = usize::from(alphabet.iter().fold(u8::MAX, |low, &byte| byte.min(low))) / 8;
        let end = usize::from(alphabet.iter().fold(0, |high, &byte| byte.max(high))) / 8 + 1;
        if alphabet.len() * 8 * (end - lowest) > max_entries {
            return None;
        }
        if self.pairs.is_empty() {
            self.pairs = vec![0; (1 << 16) + 16];
        }
        // The rows compete for few cache sets, and would need more lines if they straddled them.
        let aligned = self.pairs.as_ptr().addr().wrapping_neg() % 64 / size_of::<u32>();
        let pairs: &mut [u32; 1 << 16] = self.pairs[aligned..].first_chunk_mut()?;
        self.cpu.run(
            #[inline(always)]
            || {
                let firsts: &[[u32; 8]] = &table.packed().as_chunks().0[lowest..end];
                for &second in alphabet {
                    let packed: u32 = table.packed()[usize::from(second)];
                    let row = pairs[usize::from(second) << 8..].as_chunks_mut::<8>().0;
                    for (entries, firsts) in row[lowest..].iter_mut().zip(firsts) {
                        *entries = firsts.map(|first| {
                            (first & !0xFF).wrapping_shl(packed) + (first & 0xFF) + packed
                        });
                    }
                }
            },
        );
        Some(Pairs { pairs, singles: table.packed() })
    }
}

/// A payload to write.
struct Job<'a> {
    cpu: Cpu,
    data: &'a [u8],
    shares: &'a mut [Share],
    output: &'a mut Vec<u8>,
}

impl Job<'_> {
    fn run<Table: Lookup, const GROUP: usize>(self, table: Table) {
        let Self { cpu, data, shares, output } = self;
        let total_bytes: usize = shares.iter().map(|share| data[share.output.clone()].len()).sum();
        output.reserve((total_bytes * usize::from(MAX_CODE_BITS)).div_ceil(8));
        let history = u64::from_be_bytes(*output.last_chunk().expect("tables before the payload"));
        let start = output.len();
        // SAFETY: the vector has a last chunk of 8 bytes.
        let base: *mut u8 = unsafe { output.as_mut_ptr().add(start - 8) };
        let end_bits: usize = cpu.run(
            #[inline(always)]
            move || {
                let (table, mut sink) = (table, Sink { base, history, rounded_bits: 7 });
                for share in shares {
                    share.position_bits = sink.rounded_bits - 7;
                    let bytes: &[u8] = &data[share.output.clone()];
                    // SAFETY: `reserve` has allowed for the longest code for each byte of each share.
                    unsafe { encode_share::<Table, GROUP>(&table, bytes, &mut sink) };
                }
                sink.rounded_bits
            },
        );
        // SAFETY: each `append` added at most 8 bytes and wrote all of them, within the capacity.
        unsafe { output.set_len(start + end_bits / 8) };
    }
}

/// Takes codes. Each store writes the 8 bytes that *end* at the newest bit, so no bits need to be
/// shifted out, and nothing is written past the end.
struct Sink {
    /// 8 bytes before the payload.
    base: *mut u8,
    /// The last 64 bits of the output.
    history: u64,
    /// The bits so far, plus 7: `rounded_bits / 8` bytes exist, and the last has `!rounded_bits % 8`
    /// bits spare.
    rounded_bits: usize,
}

impl Sink {
    /// Appends a code of up to `WORD_BITS`, whose length is the low byte of `length`.
    ///
    /// # Safety
    /// There must be room for it.
    #[inline(always)]
    unsafe fn append(&mut self, (code, length): (u64, u32)) {
        self.history = self.history.wrapping_shl(length) | code;
        self.rounded_bits += usize::from(length as u8);
        let word: [u8; 8] = (self.history << (!self.rounded_bits % 8)).to_be_bytes();
        // SAFETY: the word ends at the last byte in use.
        unsafe { self.base.add(self.rounded_bits / 8).cast::<[u8; 8]>().write(word) };
    }
}

/// # Safety
/// `sink` must have room for `MAX_CODE_BITS` for each byte of `share`.
#[inline(always)]
unsafe fn encode_share<Table: Lookup, const GROUP: usize>(
    table: &Table,
    share: &[u8],
    sink: &mut Sink,
) {
    const { assert!(Table::STEP_BYTES as u32 * MAX_CODE_BITS as u32 <= WORD_BITS) };
    const { assert!(GROUP * Table::STEP_BYTES * (MAX_CODE_BITS as usize) < 256) };
    let Some(&first) = share.first() else { return };
    let group_bytes = GROUP * Table::STEP_BYTES;
    let groups_end = 1 + (share.len() - 1) / group_bytes * group_bytes;
    // SAFETY: each step lies in `share` after its first byte, and each byte is coded once.
    unsafe {
        sink.append(unpack(table.one_code(None, first)));
        let (mut place, end) = (share.as_ptr().add(1), share.as_ptr().add(groups_end));
        while place < end {
            let (merged, merged_bits): (u64, u32) = table.group_at::<GROUP>(place);
            if merged_bits as u8 <= WORD_BITS as u8 {
                sink.append((merged, merged_bits));
            } else {
                for step in 0..std::hint::black_box(GROUP).min(GROUP) {
                    sink.append(table.code_at(place.add(step * Table::STEP_BYTES)));
                }
            }
            place = place.add(group_bytes);
        }
        for pair in share[groups_end - 1..].windows(2) {
            sink.append(unpack(table.one_code(Some(pair[0]), pair[1])));
        }
    }
}
