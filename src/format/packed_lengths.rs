//! The fields of bits that sections 4.7 and 4.13 share: an alphabet, and coded code lengths.

use super::fields::Fields;
use crate::bits::{BitReader, BitWriter};
use crate::error::{Damage, Error};
use crate::huffman::code::{CodeTable, Lengths};
use crate::huffman::quick;
use std::fmt::Debug;

const LENGTH_CODE_FIELD_BITS: u32 = 3;
const MAX_LENGTH_CODE_BITS: u8 = (1 << LENGTH_CODE_FIELD_BITS) - 1;
/// This many codes of lengths fit one word of a `BitReader` or `BitWriter`.
const LENGTHS_PER_WORD: usize = 8;

/// Appends `alphabet`. `has_code` is 1 for each byte in it, and 0 for the others.
#[inline(always)]
pub fn write_alphabet(has_code: &[u8; 256], writer: &mut BitWriter) {
    for flags in has_code.as_chunks::<8>().0.as_chunks::<4>().0 {
        // The product gathers the low bit of each byte in the top one, the first highest.
        let gather = |flags: [u8; 8]| u64::from_le_bytes(flags).wrapping_mul(0x8040_2010_0804_0201);
        let bits: u64 = flags.iter().fold(0, |bits, &flags| bits << 8 | gather(flags) >> 56);
        writer.put(bits, 32);
    }
}

/// Appends `length_code`, for lengths up to `max_length`, and each `table`.
#[inline(always)]
pub fn write_tables<'a>(
    max_length: u8,
    has_code: &[u8; 256],
    tables: impl Iterator<Item = &'a Lengths> + Clone,
    writer: &mut BitWriter,
) {
    // A byte outside the alphabet becomes a symbol that has no code, and so takes no bits.
    let outside: [u8; 256] = has_code.map(|has| has.wrapping_sub(1));
    let symbols_of = |lengths: &Lengths| -> [u8; 256] {
        std::array::from_fn(|byte| lengths[byte] | outside[byte])
    };
    let mut length_counts: [u32; 16] = [0; 16];
    for symbols in tables.clone().map(symbols_of) {
        for (length, count) in (0..max_length + 1).zip(&mut length_counts) {
            // In halves, so that each sum fits a byte.
            for half in symbols.as_chunks::<128>().0 {
                *count += u32::from(half.iter().map(|&it| u8::from(it == length)).sum::<u8>());
            }
        }
    }
    let length_code: CodeTable = quick::small_code(&length_counts, MAX_LENGTH_CODE_BITS);
    let fields = &length_code.lengths()[..=max_length.into()];
    writer.put(
        fields.iter().fold(0, |bits, &length| bits << LENGTH_CODE_FIELD_BITS | u64::from(length)),
        fields.len() as u32 * LENGTH_CODE_FIELD_BITS,
    );
    for symbols in tables.map(symbols_of) {
        for &group in symbols.as_chunks::<LENGTHS_PER_WORD>().0 {
            if group != [u8::MAX; LENGTHS_PER_WORD] {
                let codes = group.map(|symbol| length_code.code(symbol));
                let (bits, count) = codes.iter().fold((0, 0), |(bits, count): (u64, u32), code| {
                    (bits << code.length | u64::from(code.bits), count + u32::from(code.length))
                });
                writer.put(bits, count);
            }
        }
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

    /// Fills `numbers`, each from the top of a word, of which `read_one` also says how many bits
    /// it took: at most `MAX_LENGTH_CODE_BITS`. Returns the offset of the field.
    #[inline(always)]
    fn list(
        &mut self,
        name: &'static str,
        numbers: &mut [u8],
        read_one: impl Fn(u64) -> (u8, u8),
    ) -> Result<u64, Error> {
        let (_, offset) = self.read(
            name,
            #[inline(always)]
            |reader| {
                let mut fill = |group: &mut [u8]| {
                    let mut word: u64 = reader.peek();
                    let mut used_bits: u32 = 0;
                    for number in group {
                        let length: u8;
                        (*number, length) = read_one(word);
                        word = word.wrapping_shl(length.into());
                        used_bits += u32::from(length);
                    }
                    reader.consume(used_bits);
                };
                let (groups, rest) = numbers.as_chunks_mut::<LENGTHS_PER_WORD>();
                groups.iter_mut().for_each(|group| fill(group));
                fill(rest);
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
        self.list(name, numbers, move |word| (word.unbounded_shr(64 - width) as u8, width as u8))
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
        let symbol_lengths = &mut [0; 16][..=max_length.into()];
        let offset: u64 = self.numbers("length_code", symbol_lengths, LENGTH_CODE_FIELD_BITS)?;
        LengthCode::new(symbol_lengths).ok_or(Damage::LengthCode.at(offset))
    }

    /// Fills `lengths` from a `table`, and returns its offset.
    #[inline(always)]
    pub fn table(&mut self, code: &LengthCode, lengths: &mut [u8]) -> Result<u64, Error> {
        self.list("table", lengths, |word| code.read(word))
    }

    /// Shows `table_padding`, and returns the bits before it.
    #[inline(always)]
    pub fn finish(mut self) -> Result<usize, Error> {
        let table_bits: usize = self.reader.position_bits();
        self.read("table_padding", |reader| reader.take(table_bits.wrapping_neg() as u32 % 8))?;
        Ok(table_bits)
    }
}

#[inline(always)]
fn read_alphabet<'a>(reader: &mut BitReader, room: &'a mut [u8; 256]) -> &'a [u8] {
    let mut size: usize = 0;
    for first in [0, 64, 128, 192] {
        let mut members: u64 = (reader.take(32) << 32 | reader.take(32)).reverse_bits();
        while members != 0 {
            room[size % 256] = first + members.trailing_zeros() as u8;
            size += 1;
            members &= members - 1;
        }
    }
    &room[..size]
}

/// For each 7 bits, the symbol that they start with and the length of its code.
pub struct LengthCode {
    /// Both have room for a fill that starts at the last entry.
    symbols: [u8; 3 * Self::ENTRIES / 2],
    lengths: [u8; 3 * Self::ENTRIES / 2],
}

impl LengthCode {
    const ENTRIES: usize = 1 << MAX_LENGTH_CODE_BITS;

    #[inline(always)]
    fn new(symbol_lengths: &[u8]) -> Option<Self> {
        let symbols: [u8; 16] = std::array::from_fn(|symbol| symbol as u8);
        let table = CodeTable::canonical(&symbols[..symbol_lengths.len()], symbol_lengths)?;
        let mut entries =
            Self { symbols: [0; 3 * Self::ENTRIES / 2], lengths: [0; 3 * Self::ENTRIES / 2] };
        // The codes rise, so each may fill as much as the shortest could, and the next mends that.
        for &symbol in table.shortest_first() {
            let code = table.code(symbol);
            let start = usize::from(code.bits) << (MAX_LENGTH_CODE_BITS - code.length);
            entries.symbols[start..][..Self::ENTRIES / 2].fill(symbol);
            entries.lengths[start..][..Self::ENTRIES / 2].fill(code.length);
        }
        Some(entries)
    }

    #[inline(always)]
    fn read(&self, word: u64) -> (u8, u8) {
        let index = (word >> (64 - MAX_LENGTH_CODE_BITS)) as usize;
        (self.symbols[index], self.lengths[index])
    }
}
