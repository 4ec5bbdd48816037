//! Bytes to codes.
//!
//! One loop serves all tables. It merges a group of codes in a register and stores them at once.
//! A group is as long as will nearly always fit, and one that does not is done a code at a time.

use super::{Cpu, pin};
use crate::bits::{BitWriter, WORD_BITS};
use crate::huffman::code::{Code, CodeTable, MAX_CODE_BITS};
use crate::huffman::context::{ContextCode, MAX_TABLES};

/// The table of pairs pays while it has at most this many entries to fill for each byte to code.
const PAIR_ENTRIES_PER_BYTE: usize = 1;

/// Finds the code for the bytes at one place.
trait Lookup {
    /// The bytes that one code stands for.
    const STEP_BYTES: usize;

    /// The code, and a word whose low byte is its length: at most `MAX_CODE_BITS` for each byte.
    ///
    /// # Safety
    /// `STEP_BYTES` bytes at `place`, and the one before it, must be readable.
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32);
}

/// Packed codes.
struct Singles([u32; 256]);

impl Lookup for Singles {
    const STEP_BYTES: usize = 1;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the byte.
        unpack(self.0[usize::from(unsafe { place.read() })])
    }
}

/// A code above its length, which has the low byte.
fn pack(code: Code) -> u32 {
    u32::from(code.bits) << 8 | u32::from(code.length)
}

#[inline(always)]
fn unpack(entry: u32) -> (u64, u32) {
    (u64::from(entry >> 8), entry)
}

/// Packed codes, at the first byte plus 256 times the second. Pairs of bytes that have no code
/// keep what an earlier block left there, which is within the same limit of length.
#[repr(transparent)]
struct Pairs([u32; 1 << 16]);

impl Lookup for Pairs {
    const STEP_BYTES: usize = 2;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the two bytes.
        let pair: [u8; 2] = unsafe { place.cast::<[u8; 2]>().read() };
        unpack(self.0[usize::from(u16::from_le_bytes(pair))])
    }
}

struct Contexts<'a> {
    row_after: [&'a [u32; 256]; 256],
}

impl Lookup for Contexts<'_> {
    const STEP_BYTES: usize = 1;

    #[inline(always)]
    unsafe fn code_at(&self, place: *const u8) -> (u64, u32) {
        // SAFETY: the caller vouches for the byte and the one before it.
        let (previous, byte): (u8, u8) = unsafe { (place.sub(1).read(), place.read()) };
        unpack(self.row_after[usize::from(previous)][usize::from(byte)])
    }
}

/// Writes shares of a block, and keeps its large table from one block to the next.
pub struct TableEncoder {
    cpu: Cpu,
    pairs: Vec<u32>,
}

impl TableEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, pairs: Vec::new() }
    }

    /// Writes the codes of `shares`, and returns the bit at which each starts.
    /// Every byte must have a code.
    pub fn encode(
        &mut self,
        table: &CodeTable,
        shares: &[&[u8]],
        writer: &mut BitWriter,
    ) -> Vec<usize> {
        let cpu = self.cpu;
        let length_x16: u32 = table.typical_length_x16();
        let code_of = |_: Option<u8>, byte: u8| -> Code { table.code(byte) };
        let block_bytes: usize = shares.iter().map(|share| share.len()).sum();
        if let Some(pairs) = self.fill_pairs(table, block_bytes * PAIR_ENTRIES_PER_BYTE) {
            return match length_x16 {
                ..=44 => encode_shares::<_, 8>(cpu, pairs, code_of, shares, writer),
                45..=58 => encode_shares::<_, 6>(cpu, pairs, code_of, shares, writer),
                59..=88 => encode_shares::<_, 4>(cpu, pairs, code_of, shares, writer),
                _ => encode_shares::<_, 3>(cpu, pairs, code_of, shares, writer),
            };
        }
        let singles = &Singles(packed_row(table));
        match length_x16 {
            ..=88 => encode_shares::<_, 8>(cpu, singles, code_of, shares, writer),
            _ => encode_shares::<_, 6>(cpu, singles, code_of, shares, writer),
        }
    }

    /// Like `encode`, where every byte has a code in the table that its context chooses.
    pub fn encode_in_context(
        &mut self,
        code: &ContextCode,
        shares: &[&[u8]],
        writer: &mut BitWriter,
    ) -> Vec<usize> {
        if let [table] = code.tables() {
            return self.encode(table, shares, writer);
        }
        let mut rows: Vec<[u32; 256]> = Vec::with_capacity(MAX_TABLES);
        rows.extend(code.tables().iter().map(packed_row));
        let row_after = code.table_after().map(|index| &rows[usize::from(index)]);
        let code_of = |previous: Option<u8>, byte: u8| -> Code {
            let index: u8 =
                previous.map_or(0, |previous| code.table_after()[usize::from(previous)]);
            code.tables()[usize::from(index)].code(byte)
        };
        let contexts = &Contexts { row_after };
        let lengths_x16: u32 = code.tables().iter().map(CodeTable::typical_length_x16).sum();
        match lengths_x16 / rows.len() as u32 {
            ..=62 => encode_shares::<_, 11>(self.cpu, contexts, code_of, shares, writer),
            63..=88 => encode_shares::<_, 8>(self.cpu, contexts, code_of, shares, writer),
            _ => encode_shares::<_, 6>(self.cpu, contexts, code_of, shares, writer),
        }
    }

    /// The table of pairs, unless that means filling more than `max_entries`.
    fn fill_pairs(&mut self, table: &CodeTable, max_entries: usize) -> Option<&Pairs> {
        let alphabet: &[u8] = table.shortest_first();
        let lowest = usize::from(*alphabet.iter().min()?) / 8 * 8;
        let end = (usize::from(*alphabet.iter().max()?) + 1).next_multiple_of(8);
        if alphabet.len() * (end - lowest) > max_entries {
            return None;
        }
        if self.pairs.is_empty() {
            self.pairs = vec![0; (1 << 16) + 16];
        }
        let firsts: [u32; 256] = packed_row(table);
        // The rows compete for few cache sets, and would need more lines if they straddled them.
        let aligned = self.pairs.as_ptr().addr().wrapping_neg() % 64 / size_of::<u32>();
        let pairs: &mut [u32; 1 << 16] = self.pairs[aligned..].first_chunk_mut()?;
        self.cpu.run(
            #[inline(always)]
            || {
                for &second in alphabet {
                    let code = table.code(second);
                    let row: &mut [u32] = &mut pairs[usize::from(second) << 8..][lowest..end];
                    for (entry, first) in row.iter_mut().zip(&firsts[lowest..end]) {
                        *entry = ((first & !0xFF) << code.length) + (first & 0xFF) + pack(code);
                    }
                }
            },
        );
        // SAFETY: `Pairs` is a transparent wrapper of that array.
        Some(unsafe { &*std::ptr::from_ref(pairs).cast::<Pairs>() })
    }
}

fn packed_row(table: &CodeTable) -> [u32; 256] {
    std::array::from_fn(|byte| pack(table.code(byte as u8)))
}

/// `code_of` gives the code for a byte after another, for the edges that `encode_groups` leaves.
fn encode_shares<Table: Lookup, const GROUP: usize>(
    cpu: Cpu,
    table: &Table,
    code_of: impl Fn(Option<u8>, u8) -> Code,
    shares: &[&[u8]],
    writer: &mut BitWriter,
) -> Vec<usize> {
    let encode_share = |share: &&[u8]| -> usize {
        let start_bits: usize = writer.bit_len();
        let mut done: usize = 0;
        while let Some(&byte) = share.get(done) {
            let code = code_of(share[..done].last().copied(), byte);
            writer.put(code.bits.into(), code.length.into());
            done += 1 + cpu.run(
                #[inline(always)]
                || encode_groups::<Table, GROUP>(table, &share[done..], writer),
            );
        }
        start_bits
    };
    shares.iter().map(encode_share).collect()
}

/// Codes whole groups from `data[1..]`, and returns how many bytes that was.
///
/// `history` holds the last 64 bits of the output. Each store writes the 8 bytes that *end* at the
/// newest bit, so no bits need to be shifted out, and nothing is written past the end.
#[inline(always)]
fn encode_groups<Table: Lookup, const GROUP: usize>(
    table: &Table,
    data: &[u8],
    writer: &mut BitWriter,
) -> usize {
    const { assert!(Table::STEP_BYTES as u32 * MAX_CODE_BITS as u32 <= WORD_BITS) };
    const { assert!(GROUP * Table::STEP_BYTES * (MAX_CODE_BITS as usize) < 256) };
    let group_bytes = GROUP * Table::STEP_BYTES;
    let total_bytes = (data.len() - 1) / group_bytes * group_bytes;
    let Some(&last_word) = writer.bytes.last_chunk::<8>() else { return 0 };
    let mut history = u64::from_be_bytes(last_word) >> writer.spare_bits;
    writer.bytes.reserve((total_bytes * usize::from(MAX_CODE_BITS)).div_ceil(8));
    let word_offset = writer.bytes.len() - 8;
    // SAFETY: the offset lies within the vector.
    let base: *mut u8 = unsafe { writer.bytes.as_mut_ptr().add(word_offset) };
    // The bits added so far, plus 7, less those that the last byte had spare: `rounded_bits / 8`
    // new bytes exist, and the last has `!rounded_bits % 8` bits spare.
    let mut rounded_bits = 7 - writer.spare_bits as usize;

    let mut append = |code: u64, length: u8| {
        history = history << length | code;
        rounded_bits += usize::from(length);
        let word: [u8; 8] = (history << (!rounded_bits % 8)).to_be_bytes();
        // SAFETY: the word ends at the last byte in use, and `reserve` has allowed for the longest
        // code for each byte of `data`.
        unsafe { base.add(rounded_bits / 8).cast::<[u8; 8]>().write(word) };
    };
    for group in data[1..][..total_bytes].chunks_exact(group_bytes) {
        let start = group.as_ptr().addr() - data.as_ptr().addr();
        // SAFETY: the step lies in `group`, which lies in `data` after its first byte.
        let code_at = |step: usize| unsafe {
            table.code_at(data.as_ptr().add(start + step * Table::STEP_BYTES))
        };
        let (mut merged, mut merged_bits): (u64, u32) = code_at(0);
        for step in 1..GROUP {
            let (code, length): (u64, u32) = code_at(step);
            merged = pin(merged.wrapping_shl(length) | code);
            merged_bits = merged_bits.wrapping_add(length);
        }
        if merged_bits as u8 <= WORD_BITS as u8 {
            append(merged, merged_bits as u8);
        } else {
            for step in 0..std::hint::black_box(GROUP).min(GROUP) {
                let (code, length): (u64, u32) = code_at(step);
                append(code, length as u8);
            }
        }
    }
    // SAFETY: each `append` added at most 8 bytes and wrote all of them, within the capacity.
    unsafe { writer.bytes.set_len(word_offset + 8 + rounded_bits / 8) };
    writer.spare_bits = (!rounded_bits % 8) as u32;
    total_bytes
}
