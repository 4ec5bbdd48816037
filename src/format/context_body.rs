//! Section 4.7: packed tables, chosen by the previous byte.

use super::fields::Fields;
use super::shares::{self, EntryPoints};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Damage, Error};
use crate::huffman::builder;
use crate::huffman::code::{CodeTable, Lengths, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::histogram::Counts;
use crate::huffman::kernel::decode::TableDecoder;
use crate::huffman::kernel::encode::TableEncoder;
use std::fmt::Debug;

const LAST_TABLE_BITS: u32 = 5;
const LENGTH_SYMBOLS: usize = MAX_CODE_BITS as usize + 1;
const LENGTH_CODE_FIELD_BITS: u32 = 3;
const MAX_LENGTH_CODE_BITS: u8 = (1 << LENGTH_CODE_FIELD_BITS) - 1;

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
    let write_code = |output: &mut Vec<u8>| write_tables(code, &mut BitWriter::new(output));
    shares::write(data, share_count, output, write_code, |shares, writer: &mut BitWriter| {
        encoder.encode_in_context(code, shares, writer)
    });
}

fn write_tables(code: &ContextCode, writer: &mut BitWriter) {
    let tables: &[CodeTable] = code.tables();
    writer.put(tables.len() as u64 - 1, LAST_TABLE_BITS);
    let mut alphabet: Vec<u8> = Vec::with_capacity(256);
    for byte in 0..=u8::MAX {
        let has_code = tables.iter().any(|table| table.code(byte).length > 0);
        writer.put(has_code.into(), 1);
        alphabet.extend(has_code.then_some(byte));
    }
    for &byte in alphabet.iter().filter(|_| tables.len() > 1) {
        writer.put(code.table_after()[usize::from(byte)].into(), index_bits(tables.len()));
    }

    let lengths: Vec<u8> = tables
        .iter()
        .flat_map(|table| alphabet.iter().map(|&byte| table.code(byte).length))
        .collect();
    let mut length_counts: Counts = [0; 256];
    lengths.iter().for_each(|&length| length_counts[usize::from(length)] += 1);
    let length_code: CodeTable = builder::limited_code(&length_counts, MAX_LENGTH_CODE_BITS);
    for symbol in 0..LENGTH_SYMBOLS as u8 {
        writer.put(length_code.code(symbol).length.into(), LENGTH_CODE_FIELD_BITS);
    }
    for length in lengths {
        let code = length_code.code(length);
        writer.put(code.bits.into(), code.length.into());
    }
}

pub(super) fn read(
    decoder: &mut TableDecoder,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let entry_points = EntryPoints::read(fields)?;
    let code: ContextCode = read_tables(fields)?;
    entry_points.read_payload(fields, output, |payload, shares, output| {
        decoder.decode_in_context(&code, payload, shares, output);
    })
}

/// Reads fields of bits from the start of what `fields` has left.
struct BitFields<'a, 'b> {
    fields: &'b Fields<'a>,
    reader: BitReader<'a>,
}

impl BitFields<'_, '_> {
    /// Returns what `read` makes of the next bits, and the offset at which they start.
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

    /// Reads a field of `count` small numbers.
    fn list(
        &mut self,
        name: &'static str,
        count: usize,
        read_one: impl Fn(&mut BitReader) -> u8,
    ) -> Result<(Vec<u8>, u64), Error> {
        self.read(name, |reader| (0..count).map(|_| read_one(reader)).collect())
    }
}

fn read_tables(fields: &mut Fields) -> Result<ContextCode, Error> {
    let mut bits = BitFields { fields, reader: BitReader::new(fields.rest(), 0) };
    let (last_table, _) = bits.read("last_table", |reader| reader.take(LAST_TABLE_BITS) as u8)?;
    let table_count = usize::from(last_table) + 1;
    let (alphabet, _): (Vec<u8>, u64) =
        bits.read("alphabet", |reader| (0..=u8::MAX).filter(|_| reader.take(1) == 1).collect())?;
    let by_byte = |values: &[u8]| -> [u8; 256] {
        let mut spread: [u8; 256] = [0; 256];
        alphabet.iter().zip(values).for_each(|(&byte, &value)| spread[usize::from(byte)] = value);
        spread
    };

    let read_index = |reader: &mut BitReader| reader.take(index_bits(table_count)) as u8;
    let (indices, offset) = bits.list("context_map", alphabet.len(), read_index)?;
    if indices.iter().any(|&index| index > last_table) {
        return Err(Damage::TableIndex.at(offset));
    }

    let read_field = |reader: &mut BitReader| reader.take(LENGTH_CODE_FIELD_BITS) as u8;
    let (symbol_lengths, offset) = bits.list("length_code", LENGTH_SYMBOLS, read_field)?;
    let length_code = LengthCode::new(&symbol_lengths).ok_or(Damage::LengthCode.at(offset))?;

    let mut tables: Vec<CodeTable> = Vec::with_capacity(table_count);
    for _ in 0..table_count {
        let (lengths, offset) =
            bits.list("table", alphabet.len(), |bits| length_code.read(bits))?;
        tables.push(CodeTable::canonical(&by_byte(&lengths)).ok_or(Damage::TableCode.at(offset))?);
    }

    let table_bits: usize = bits.reader.position_bits();
    bits.read("table_padding", |reader| reader.take(table_bits.wrapping_neg() as u32 % 8))?;
    fields.skip_padded(table_bits)?;
    Ok(ContextCode::new(tables, by_byte(&indices)))
}

/// For each 7 bits, the symbol that they start with and the length of its code.
struct LengthCode([(u8, u8); 1 << MAX_LENGTH_CODE_BITS]);

impl LengthCode {
    fn new(symbol_lengths: &[u8]) -> Option<Self> {
        let mut lengths: Lengths = [0; 256];
        lengths[..LENGTH_SYMBOLS].copy_from_slice(symbol_lengths);
        let table = CodeTable::canonical(&lengths)?;
        let mut entries = Self([(0, 0); 1 << MAX_LENGTH_CODE_BITS]);
        for &symbol in table.shortest_first() {
            let code = table.code(symbol);
            let free_bits: u8 = MAX_LENGTH_CODE_BITS - code.length;
            entries.0[usize::from(code.bits) << free_bits..][..1 << free_bits]
                .fill((symbol, code.length));
        }
        Some(entries)
    }

    fn read(&self, reader: &mut BitReader) -> u8 {
        let (symbol, length) = self.0[(reader.peek() >> (64 - MAX_LENGTH_CODE_BITS)) as usize];
        reader.consume(length.into());
        symbol
    }
}
