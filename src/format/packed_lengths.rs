//! The fields of bits that sections 4.7 and 4.13 share: an alphabet, and coded code lengths.

use super::fields::Fields;
use crate::bits::{BitReader, BitWriter};
use crate::error::{Damage, Error};
use crate::huffman::groups::LengthCounts;
use crate::huffman::occurring::{self, ByteSet};
use crate::huffman::quick;
use std::array::from_fn;
use std::fmt::Debug;

const LENGTH_CODE_FIELD_BITS: u32 = 3;
const MAX_LENGTH_CODE_BITS: u8 = (1 << LENGTH_CODE_FIELD_BITS) - 1;
/// This many codes of lengths fit one word of a `BitReader` or `BitWriter`.
const LENGTHS_PER_WORD: usize = 8;
/// What all codes of a `length_code` take together. One of the longest takes 1.
const CODE_SPACE: usize = 1 << MAX_LENGTH_CODE_BITS;

/// What a code of `length` takes of `CODE_SPACE`. A length of 0 stands for no code.
#[inline(always)]
fn space_of(length: u8) -> u8 {
    (CODE_SPACE >> length) as u8 % CODE_SPACE as u8
}

/// For each symbol of a complete canonical code: its rank, and where it starts in `CODE_SPACE`.
/// Those with no code come last, and start at the end. All pairs are compared, which needs no branch.
#[inline(always)]
fn ranks_and_starts(lengths: &[u8; 16]) -> [[u8; 16]; 2] {
    let keys: [i8; 16] =
        from_fn(|symbol| (lengths[symbol].wrapping_sub(1) % 8 * 16) as i8 | symbol as i8);
    let [mut ranks, mut starts]: [[u8; 16]; 2] = [[0; 16]; 2];
    for (&other, &length) in keys.iter().zip(lengths) {
        for symbol in 0..16 {
            let is_after = u8::from(keys[symbol] > other);
            ranks[symbol] += is_after;
            starts[symbol] += is_after.wrapping_neg() & space_of(length);
        }
    }
    [ranks, starts]
}

/// A `length_code`, for writing.
pub struct LengthWriter {
    codes: [u8; 16],
    lengths: [u8; 16],
}

impl LengthWriter {
    /// Appends the `length_code` for tables with these `counts`, of lengths up to `max_length`.
    #[inline(always)]
    pub fn start(max_length: u8, counts: &LengthCounts, writer: &mut BitWriter) -> Self {
        let lengths = quick::small_lengths(counts, MAX_LENGTH_CODE_BITS);
        let fields = &lengths[..=max_length.into()];
        writer.put(
            fields
                .iter()
                .fold(0, |bits, &length| bits << LENGTH_CODE_FIELD_BITS | u64::from(length)),
            fields.len() as u32 * LENGTH_CODE_FIELD_BITS,
        );
        let [_, starts] = ranks_and_starts(&lengths);
        let codes = from_fn(|symbol| starts[symbol] >> (MAX_LENGTH_CODE_BITS - lengths[symbol]));
        Self { codes, lengths }
    }

    /// Appends a `table`.
    #[inline(always)]
    pub fn write_table(&self, table: &[u8], writer: &mut BitWriter) {
        let (groups, rest) = table.as_chunks::<LENGTHS_PER_WORD>();
        for group in groups {
            self.write_word(group, writer);
        }
        self.write_word(rest, writer);
    }

    #[inline(always)]
    fn write_word(&self, group: &[u8], writer: &mut BitWriter) {
        let (mut bits, mut count): (u64, u32) = (0, 0);
        for &symbol in group {
            let length: u8 = self.lengths[usize::from(symbol % 16)];
            bits = bits << length | u64::from(self.codes[usize::from(symbol % 16)]);
            count += u32::from(length);
        }
        writer.put(bits, count);
    }
}

/// Reads fields of bits from the start of what `fields` has left.
pub struct BitFields<'a, 'b> {
    fields: &'b Fields<'a>,
    reader: BitReader<'a>,
}

impl<'a, 'b> BitFields<'a, 'b> {
    #[inline(always)]
    pub fn new(fields: &'b Fields<'a>) -> Self {
        Self { fields, reader: BitReader::new(fields.rest(), 0) }
    }

    /// Returns what `read` makes of the next bits, and the offset at which they start.
    #[inline(always)]
    pub fn read<Value: Debug>(
        &mut self,
        name: &'static str,
        read: impl FnOnce(&mut BitReader) -> Value,
    ) -> Result<(Value, u64), Error> {
        let start = self.reader.position_bits() / 8;
        let value = read(&mut self.reader);
        if self.reader.is_overrun() {
            return Err(self.fields.shortage());
        }
        let end = self.reader.position_bits().div_ceil(8);
        self.fields.show(start..end, name, &format_args!("{value:?}"));
        Ok((value, self.fields.offset() + start as u64))
    }

    /// Fills `numbers`, each from the top of a word. `read_one` also gets its index, and says how many
    /// bits it took: at most `MAX_LENGTH_CODE_BITS`. Returns the offset of the field.
    #[inline(always)]
    fn list(
        &mut self,
        name: &'static str,
        numbers: &mut [u8],
        mut read_one: impl FnMut(usize, u64) -> (u8, u8),
    ) -> Result<u64, Error> {
        let (_, offset) = self.read(
            name,
            #[inline(always)]
            |reader| {
                let (groups, rest) = numbers.as_chunks_mut::<LENGTHS_PER_WORD>();
                for (index, group) in groups.iter_mut().enumerate() {
                    read_word(reader, index * LENGTHS_PER_WORD, group, &mut read_one);
                }
                read_word(reader, groups.len() * LENGTHS_PER_WORD, rest, &mut read_one);
                &*numbers
            },
        )?;
        Ok(offset)
    }

    /// Fills `numbers` with numbers of `width` bits, and returns the offset of the field.
    #[inline(always)]
    pub fn numbers(
        &mut self,
        name: &'static str,
        numbers: &mut [u8],
        width: u32,
    ) -> Result<u64, Error> {
        self.list(name, numbers, move |_, word| (word.unbounded_shr(64 - width) as u8, width as u8))
    }

    /// The bytes of the `alphabet`, rising.
    #[inline(always)]
    pub fn alphabet<'r>(&mut self, room: &'r mut [u8; 256]) -> Result<&'r [u8], Error> {
        let (alphabet, _) = self.read(
            "alphabet",
            #[inline(always)]
            |reader| read_alphabet(reader, room),
        )?;
        Ok(alphabet)
    }

    /// The `length_code` for lengths up to `max_length`.
    #[inline(always)]
    pub fn length_code(&mut self, max_length: u8) -> Result<LengthCode, Error> {
        let mut symbol_lengths = [0; 16];
        let fields = &mut symbol_lengths[..=max_length.into()];
        let offset: u64 = self.numbers("length_code", fields, LENGTH_CODE_FIELD_BITS)?;
        LengthCode::new(&symbol_lengths).ok_or(Damage::LengthCode.at(offset))
    }

    /// Fills `lengths` from a `table`, and returns its offset. It gives each to `take` with its
    /// index, which costs no time, since each code waits for the one before.
    #[inline(always)]
    pub fn table(
        &mut self,
        code: &LengthCode,
        lengths: &mut [u8],
        mut take: impl FnMut(usize, u8),
    ) -> Result<u64, Error> {
        self.list(
            "table",
            lengths,
            #[inline(always)]
            |index, word| {
                let (length, bit_count) = code.read(word);
                take(index, length);
                (length, bit_count)
            },
        )
    }

    /// Shows `table_padding`, and returns the bits before it.
    #[inline(always)]
    pub fn finish(mut self) -> Result<usize, Error> {
        let table_bits: usize = self.reader.position_bits();
        self.read("table_padding", |reader| reader.take(table_bits.wrapping_neg() as u32 % 8))?;
        Ok(table_bits)
    }
}

/// Fills up to `LENGTHS_PER_WORD` numbers of a list, from the one at `first`.
#[inline(always)]
fn read_word(
    reader: &mut BitReader,
    first: usize,
    numbers: &mut [u8],
    read_one: &mut impl FnMut(usize, u64) -> (u8, u8),
) {
    let (mut word, mut used_bits): (u64, u32) = (reader.peek(), 0);
    for (index, number) in numbers.iter_mut().enumerate() {
        let length: u8;
        (*number, length) = read_one(first + index, word);
        word = word.wrapping_shl(length.into());
        used_bits += u32::from(length);
    }
    reader.consume(used_bits);
}

#[inline(always)]
fn read_alphabet<'a>(reader: &mut BitReader, room: &'a mut [u8; 256]) -> &'a [u8] {
    let mut set: ByteSet = [0; 32];
    for bits in set.as_chunks_mut().0 {
        *bits = (reader.take(32) as u32).to_be_bytes();
    }
    occurring::members(&set, room)
}

/// For each 7 bits, the symbol that they start with and the length of its code.
pub struct LengthCode {
    /// Both have room for a fill that starts at the end.
    symbols: [u8; 3 * CODE_SPACE / 2],
    lengths: [u8; 3 * CODE_SPACE / 2],
}

impl LengthCode {
    /// Fails unless the code is complete.
    #[inline(always)]
    fn new(symbol_lengths: &[u8; 16]) -> Option<Self> {
        if symbol_lengths.iter().map(|&it| usize::from(space_of(it))).sum::<usize>() != CODE_SPACE {
            return None;
        }
        let ([ranks, starts], mut by_rank) = (ranks_and_starts(symbol_lengths), [0; 16]);
        for (symbol, rank) in (0..16).zip(ranks) {
            by_rank[usize::from(rank % 16)] = symbol;
        }
        let mut entries =
            Self { symbols: [0; 3 * CODE_SPACE / 2], lengths: [0; 3 * CODE_SPACE / 2] };
        // The codes rise, so each may fill as much as the shortest could, and the next mends that.
        for symbol in by_rank {
            let (start, length) =
                (starts[usize::from(symbol)].into(), symbol_lengths[usize::from(symbol)]);
            entries.symbols[start..][..CODE_SPACE / 2].fill(symbol);
            entries.lengths[start..][..CODE_SPACE / 2].fill(length);
        }
        Some(entries)
    }

    #[inline(always)]
    fn read(&self, word: u64) -> (u8, u8) {
        let index = (word >> (64 - MAX_LENGTH_CODE_BITS)) as usize;
        (self.symbols[index], self.lengths[index])
    }
}
