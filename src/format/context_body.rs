//! Section 4.7: packed tables, chosen by the previous byte.

use super::fields::Fields;
use super::packed_lengths::{BitFields, LengthWriter};
use super::shares::{self, EntryPoints};
use crate::bits::BitWriter;
use crate::error::{Damage, Error};
use crate::huffman::code::{CodeTable, Lengths, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::groups::LengthCounts;
use crate::huffman::occurring;
use crate::kernel::Cpu;
use crate::kernel::huffman::decode::TableDecoder;
use crate::kernel::huffman::encode::TableEncoder;

const LAST_TABLE_BITS: u32 = 5;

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
    let mut longest: Lengths = [0; 256];
    for table in tables {
        longest
            .iter_mut()
            .zip(table.lengths())
            .for_each(|(most, &length)| *most = length.max(*most));
    }
    let (set, mut room) = (occurring::set_of(&longest), [0; 256]);
    for &bits in set.as_chunks().0 {
        writer.put(u32::from_be_bytes(bits).into(), 32);
    }
    let alphabet = occurring::members(&set, &mut room);
    if tables.len() > 1 {
        for &byte in alphabet {
            writer.put(table_after[usize::from(byte)].into(), index_bits(tables.len()));
        }
    }
    let mut counts: LengthCounts = [0; 16];
    for table in tables {
        for length in 1..=MAX_CODE_BITS {
            counts[usize::from(length)] += table.of_length(length).len() as u32;
        }
        counts[0] += (alphabet.len() - table.shortest_first().len()) as u32;
    }
    let length_code = LengthWriter::start(MAX_CODE_BITS, &counts, writer);
    let lengths = &mut [0; 256][..alphabet.len()];
    for table in tables {
        for (length, &byte) in lengths.iter_mut().zip(alphabet) {
            *length = table.lengths()[usize::from(byte)];
        }
        length_code.write_table(lengths, writer);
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

/// `tables` is empty, and lends its memory.
#[inline(always)]
fn read_tables(fields: &mut Fields, mut tables: Vec<CodeTable>) -> Result<ContextCode, Error> {
    let mut bits = BitFields::new(fields);
    let (last_table, _) = bits.read("last_table", |reader| reader.take(LAST_TABLE_BITS) as u8)?;
    let table_count = usize::from(last_table) + 1;
    let [mut room, mut numbers, mut table_after]: [[u8; 256]; 3] = [[0; 256]; 3];
    let alphabet = bits.alphabet(&mut room)?;
    let numbers: &mut [u8] = &mut numbers[..alphabet.len()];

    if table_count == 1 {
        bits.read("context_map", |_| &*numbers)?;
    } else {
        let offset: u64 = bits.numbers("context_map", numbers, index_bits(table_count))?;
        if numbers.iter().any(|&index| index > last_table) {
            return Err(Damage::TableIndex.at(offset));
        }
        alphabet.iter().zip(&*numbers).for_each(|(&byte, &at)| table_after[usize::from(byte)] = at);
    }

    let length_code = bits.length_code(MAX_CODE_BITS)?;
    for _ in 0..table_count {
        let offset: u64 = bits.table(&length_code, numbers, |_, _| {})?;
        match CodeTable::canonical(alphabet, numbers) {
            Some(table) => tables.push(table),
            None => return Err(Damage::TableCode.at(offset)),
        }
    }

    let table_bits: usize = bits.finish()?;
    fields.skip_padded(table_bits)?;
    Ok(ContextCode::new(tables, table_after))
}
