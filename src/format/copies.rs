//! Section 4.15: copies of repeated strings, as one string of sections.

use super::block::Kind;
use super::fields::{Fields, u24_bytes};
use super::records::RecordCoder;
use crate::error::{Damage, Error};
use crate::kernel::Cpu;
use crate::kernel::copies::distances::{FIRST_FAR_CODE, FIRST_NEW_CODE, count_from};
use crate::kernel::copies::{EXTRA_BYTES, LONG_LENGTH, Sections, execute};

/// The length of `copy_count` and `string_length`.
pub const COUNTS_BYTES: usize = 6;

const SECTION_NAMES: [&str; 7] = [
    "literal_lengths",
    "copy_lengths",
    "distance_codes",
    "low_bytes",
    "middle_bytes",
    "extras",
    "literals",
];

/// Appends the fields before the parts of `sections`.
pub fn write_counts(sections: &Sections, output: &mut Vec<u8>) {
    output.extend(u24_bytes(sections.distance_codes.len()));
    output.extend(u24_bytes(sections.total_bytes()));
}

/// `records` lends the room for the string, and `read_plain` decodes a part that is not sparse.
// Inlined, its batches would take up the stack of every other kind of body too.
#[inline(never)]
pub(super) fn read(
    cpu: Cpu,
    records: &mut RecordCoder,
    fields: &mut Fields,
    output: &mut [u8],
    read_plain: &mut impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let copy_count = fields.number("copy_count", 3)? as usize;
    let fits = |length: usize| length <= output.len();
    let string_length: usize = fields.bounded("string_length", 3, fits, Damage::StringLength)?;
    let offset: u64 = fields.offset();
    let string: &[u8] = records.read_string(fields, string_length, read_plain)?;
    let sections = split(cpu, string, copy_count).ok_or(Damage::StringTooShort.at(offset))?;
    let mut start: usize = 0;
    for (name, section) in SECTION_NAMES.into_iter().zip(sections.in_order()) {
        let length: usize = section.len();
        fields.show(0..0, name, &format_args!("{length} bytes from {start} in the string"));
        start += length;
    }
    execute::execute(cpu, &sections, output).map_err(|damage| damage.at(offset))
}

/// The sections of `string`, unless it ends before the literals.
fn split(cpu: Cpu, mut string: &[u8], copy_count: usize) -> Option<Sections<'_>> {
    let long_lengths: usize = count_from(cpu, string.get(..2 * copy_count)?, LONG_LENGTH);
    let literal_lengths: &[u8] = string.split_off(..copy_count)?;
    let copy_lengths: &[u8] = string.split_off(..copy_count)?;
    let distance_codes: &[u8] = string.split_off(..copy_count)?;
    Some(Sections {
        literal_lengths,
        copy_lengths,
        distance_codes,
        low_bytes: string.split_off(..count_from(cpu, distance_codes, FIRST_NEW_CODE))?,
        middle_bytes: string.split_off(..count_from(cpu, distance_codes, FIRST_FAR_CODE))?,
        extras: string.split_off(..EXTRA_BYTES * long_lengths)?,
        literals: string,
    })
}
