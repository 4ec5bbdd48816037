//! Section 4.7: packed tables, chosen by the previous byte.

use super::fields::Fields;
use super::shares::{self, EntryPoints};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Damage, Error};
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::quick;
use crate::kernel::Cpu;
use crate::kernel::huffman::decode::TableDecoder;
use crate::kernel::huffman::encode::TableEncoder;
use std::fmt::Debug;

const LAST_TABLE_BITS: u32 = 5;
const LENGTH_SYMBOLS: usize = MAX_CODE_BITS as usize + 1;
const LENGTH_CODE_FIELD_BITS: u32 = 3;
const MAX_LENGTH_CODE_BITS: u8 = (1 << LENGTH_CODE_FIELD_BITS) - 1;
/// This many codes of lengths fit one word of a `BitReader` or `BitWriter`.
const LENGTHS_PER_WORD: usize = 8;

/// W in the specification.
fn index_bits(table_count: usize) -> u32 {
    table_count.next_power_of_two().ilog2()
}

/// Appends a context body. Every byte of `data` must have a code in the table that its context
/// chooses, and the first byte of each share in table 0.
pub fn write(
    encoder: &mut TableEncoder,
    code: &ContextCode,
    data: &[u8],
    share_count: usize,
    output: &mut Vec<u8>,
) {
    shares::write(data.len(), share_count, output, |shares, output| {
        append_tables(encoder.cpu(), code.tables(), code.table_after(), output);
        encoder.encode_in_context(code, data, shares, output);
    });
}

/// Like `write`, with one table throughout.
pub fn write_plain(
    encoder: &mut TableEncoder,
    table: &CodeTable,
    data: &[u8],
    share_count: usize,
    output: &mut Vec<u8>,
) {
    shares::write(data.len(), share_count, output, |shares, output| {
        append_tables(encoder.cpu(), std::slice::from_ref(table), &[0; 256], output);
        encoder.encode(table, data, shares, output);
    });
}

fn append_tables(cpu: Cpu, tables: &[CodeTable], table_after: &[u8; 256], output: &mut Vec<u8>) {
    cpu.run(
        #[inline(always)]
        || write_tables(tables, table_after, &mut BitWriter::new(output)),
    );
}

#[inline(always)]
fn write_tables(tables: &[CodeTable], table_after: &[u8; 256], writer: &mut BitWriter) {
    writer.put(tables.len() as u64 - 1, LAST_TABLE_BITS);
    // 1 for each byte of the alphabet.
    let mut has_code: [u8; 256] = [0; 256];
    for table in tables {
        has_code.iter_mut().zip(table.lengths()).for_each(|(has, &length)| *has |= length.min(1));
    }
    let mut alphabet_size: u32 = 0;
    for flags in has_code.as_chunks::<8>().0.as_chunks::<4>().0 {
        // The product gathers the low bit of each byte in the top one, the first highest.
        let gather = |flags: [u8; 8]| u64::from_le_bytes(flags).wrapping_mul(0x8040_2010_0804_0201);
        let bits: u64 = flags.iter().fold(0, |bits, &flags| bits << 8 | gather(flags) >> 56);
        alphabet_size += bits.count_ones();
        writer.put(bits, 32);
    }
    if tables.len() > 1 {
        for (&index, _) in table_after.iter().zip(has_code).filter(|&(_, has)| has == 1) {
            writer.put(index.into(), index_bits(tables.len()));
        }
    }

    let mut length_counts: [u32; 16] = [0; 16];
    for table in tables {
        length_counts[0] += alphabet_size - table.shortest_first().len() as u32;
        for length in 1..MAX_CODE_BITS + 1 {
            length_counts[usize::from(length)] += table.of_length(length).len() as u32;
        }
    }
    let length_code: CodeTable = quick::small_code(&length_counts, MAX_LENGTH_CODE_BITS);
    let fields = length_code.lengths()[..LENGTH_SYMBOLS].iter();
    writer.put(
        fields.fold(0, |bits, &length| bits << LENGTH_CODE_FIELD_BITS | u64::from(length)),
        LENGTH_SYMBOLS as u32 * LENGTH_CODE_FIELD_BITS,
    );
    // A byte outside the alphabet becomes a symbol that has no code, and so takes no bits.
    let outside: [u8; 256] = has_code.map(|has| if has == 1 { 0 } else { u8::MAX });
    for table in tables {
        let groups = table.lengths().as_chunks::<LENGTHS_PER_WORD>().0.iter();
        for (&lengths, &outside) in groups.zip(outside.as_chunks().0) {
            let symbols: u64 = u64::from_le_bytes(lengths) | u64::from_le_bytes(outside);
            if symbols != u64::MAX {
                let codes = symbols.to_le_bytes().map(|symbol| length_code.code(symbol));
                let (bits, count) = codes.iter().fold((0, 0), |(bits, count): (u64, u32), code| {
                    (bits << code.length | u64::from(code.bits), count + u32::from(code.length))
                });
                writer.put(bits, count);
            }
        }
    }
}

pub(super) fn read(
    decoder: &mut TableDecoder,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let entry_points = EntryPoints::read(fields)?;
    let tables: Vec<CodeTable> = std::mem::take(&mut decoder.spare_tables);
    let code: ContextCode = decoder.cpu().run(
        #[inline(always)]
        || read_tables(fields, tables),
    )?;
    let verdict = entry_points.read_payload(fields, output, |payload, shares, output| {
        decoder.decode_in_context(&code, payload, shares, output);
    });
    decoder.spare_tables = code.into_spare();
    verdict
}

/// Reads fields of bits from the start of what `fields` has left.
struct BitFields<'a, 'b> {
    fields: &'b Fields<'a>,
    reader: BitReader<'a>,
}

impl BitFields<'_, '_> {
    /// Returns what `read` makes of the next bits, and the offset at which they start.
    #[inline(always)]
    fn read<Value: Debug>(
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
}

/// For `BitFields::list`: numbers of `width` bits.
#[inline(always)]
fn fixed(width: u32) -> impl Fn(u64) -> (u8, u8) {
    move |word| (word.unbounded_shr(64 - width) as u8, width as u8)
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

/// `tables` is empty, and lends its memory.
#[inline(always)]
fn read_tables(fields: &mut Fields, mut tables: Vec<CodeTable>) -> Result<ContextCode, Error> {
    let mut bits = BitFields { fields, reader: BitReader::new(fields.rest(), 0) };
    let (last_table, _) = bits.read("last_table", |reader| reader.take(LAST_TABLE_BITS) as u8)?;
    let table_count = usize::from(last_table) + 1;
    let [mut room, mut numbers, mut table_after]: [[u8; 256]; 3] = [[0; 256]; 3];
    let (alphabet, _) = bits.read(
        "alphabet",
        #[inline(always)]
        |reader| read_alphabet(reader, &mut room),
    )?;
    let numbers: &mut [u8] = &mut numbers[..alphabet.len()];

    if table_count == 1 {
        bits.read("context_map", |_| &*numbers)?;
    } else {
        let offset: u64 = bits.list("context_map", numbers, fixed(index_bits(table_count)))?;
        if numbers.iter().any(|&index| index > last_table) {
            return Err(Damage::TableIndex.at(offset));
        }
        alphabet.iter().zip(&*numbers).for_each(|(&byte, &at)| table_after[usize::from(byte)] = at);
    }

    let mut symbol_lengths: [u8; LENGTH_SYMBOLS] = [0; LENGTH_SYMBOLS];
    let offset: u64 =
        bits.list("length_code", &mut symbol_lengths, fixed(LENGTH_CODE_FIELD_BITS))?;
    let length_code = LengthCode::new(&symbol_lengths).ok_or(Damage::LengthCode.at(offset))?;

    for _ in 0..table_count {
        let offset: u64 = bits.list("table", numbers, |word| length_code.read(word))?;
        match CodeTable::canonical(alphabet, numbers) {
            Some(table) => tables.push(table),
            None => return Err(Damage::TableCode.at(offset)),
        }
    }

    let table_bits: usize = bits.reader.position_bits();
    bits.read("table_padding", |reader| reader.take(table_bits.wrapping_neg() as u32 % 8))?;
    fields.skip_padded(table_bits)?;
    Ok(ContextCode::new(tables, table_after))
}

/// For each 7 bits, the symbol that they start with and the length of its code.
struct LengthCode {
    /// Both have room for a fill that starts at the last entry.
    symbols: [u8; 3 * Self::ENTRIES / 2],
    lengths: [u8; 3 * Self::ENTRIES / 2],
}

impl LengthCode {
    const ENTRIES: usize = 1 << MAX_LENGTH_CODE_BITS;

    #[inline(always)]
    fn new(symbol_lengths: &[u8; LENGTH_SYMBOLS]) -> Option<Self> {
        let symbols: [u8; LENGTH_SYMBOLS] = std::array::from_fn(|symbol| symbol as u8);
        let table = CodeTable::canonical(&symbols, symbol_lengths)?;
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
