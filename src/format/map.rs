//! Section 4.14: columns of numbers, as small integers that a map turns back into values.

use super::block::Kind;
use super::fields::Fields;
use super::parts;
use super::records::RecordCoder;
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::kernel::numeric::formula::{Formula, MAX_EXPONENT};
use crate::kernel::numeric::{entries, sparse, values};
use crate::kernel::{Cpu, float_state};
use std::fmt;

/// A reader gives its memory back after a longer block than hufz writes, since the largest blocks of
/// the other kinds would add theirs to it.
const MAX_KEPT_BYTES: usize = 1 << 20;

/// Big-endian values are turned in tiles of this many, which stay in the first cache.
const TILE_VALUES: usize = 512;
/// If a column starts with this many exceptions, their latents are 0. Fewer take the first real one.
const MAX_LEADING_EXCEPTIONS: usize = 512;

/// The values of `map_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum MapType {
    Decimal = 1,
    Multiple,
    Dictionary,
}

impl fmt::Display for MapType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// How a latent gives a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Map {
    /// The latent plus `offset` is the integer for the `formula`.
    Computed {
        /// A decimal or a multiple.
        formula: Formula,
        /// Whether the value's highest byte comes first.
        is_big_endian: bool,
        /// The integer for the latent 0.
        offset: u64,
    },
    /// The latent is the number of an entry.
    #[default]
    Dictionary,
}

/// One of the strings of bytes in a map body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// A records body.
    Entries,
    /// A records body.
    Latents,
    /// Parts.
    Bitmap,
    /// A records body.
    Exceptions,
}

/// Values that have been mapped, in memory that serves one column after another.
#[derive(Default)]
pub struct Column {
    /// How the latents give the values.
    pub map: Map,
    /// The bytes before the first value.
    pub head_bytes: usize,
    /// The bytes in a value.
    pub value_size: usize,
    /// The bytes in a latent.
    pub latent_size: usize,
    /// Those of a dictionary.
    pub entries: Vec<u8>,
    /// One for each value.
    pub latents: Vec<u8>,
    /// A bit for each value.
    pub bitmap: Vec<u8>,
    /// The values that the bitmap marks.
    pub exceptions: Vec<u8>,
}

impl Column {
    /// Sets the sizes and the head for `data`, leaves no exception, and returns the values.
    pub fn restart<'a>(
        &mut self,
        data: &'a [u8],
        head_bytes: usize,
        [latent_size, value_size]: [usize; 2],
    ) -> &'a [u8] {
        (self.head_bytes, self.latent_size, self.value_size) =
            (head_bytes, latent_size, value_size);
        let count = (data.len() - head_bytes) / value_size;
        self.latents.resize(count * latent_size, 0);
        self.bitmap.clear();
        self.bitmap.resize(count.div_ceil(8), 0);
        self.exceptions.clear();
        self.entries.clear();
        &data[head_bytes..][..count * value_size]
    }

    /// Fills the latents for `values`, which `restart` gave. Each that has none is an exception.
    pub fn solve(
        &mut self,
        cpu: Cpu,
        values: &[u8],
        formula: Formula,
        is_big_endian: bool,
        offset: u64,
    ) {
        self.map = Map::Computed { formula, is_big_endian, offset };
        let sizes @ [latent_size, size] = [self.latent_size, self.value_size];
        if is_big_endian {
            let mut room = [0; 8 * TILE_VALUES];
            let latents = self.latents.chunks_mut(TILE_VALUES * latent_size);
            let targets = latents.zip(self.bitmap.chunks_mut(TILE_VALUES / 8));
            for (values, (latents, bitmap)) in values.chunks(TILE_VALUES * size).zip(targets) {
                let tile = &mut room[..values.len()];
                tile.copy_from_slice(values);
                values::swap_bytes(cpu, size, tile);
                formula.find_latents(cpu, sizes, offset, tile, latents, bitmap);
            }
        } else {
            formula.find_latents(cpu, sizes, offset, values, &mut self.latents, &mut self.bitmap);
        }
        self.exceptions.resize(sparse::count_marks(cpu, &self.bitmap) * size, 0);
        if !self.exceptions.is_empty() {
            let first_latent = self.first_latent();
            let Self { bitmap, latents, exceptions, .. } = self;
            values::take_exceptions(sizes, bitmap, values, first_latent, latents, exceptions);
        }
    }

    /// The latent for the exceptions at the start, which have none before them to repeat.
    fn first_latent(&self) -> u64 {
        let latents = self.latents.chunks_exact(self.latent_size).take(MAX_LEADING_EXCEPTIONS);
        let is_marked = |index: usize| self.bitmap[index / 8] >> (index % 8) & 1 == 1;
        let first = latents.enumerate().find(|&(index, _)| !is_marked(index));
        first.map_or(0, |(_, latent)| super::fields::little_endian(latent))
    }

    /// Appends the body for `data`. `write_section` appends the bytes of each section in its form.
    pub fn write(
        &self,
        data: &[u8],
        output: &mut Vec<u8>,
        mut write_section: impl FnMut(Section, &[u8], &mut Vec<u8>),
    ) {
        let map_type = match self.map {
            Map::Computed { formula: Formula::Decimal { .. }, .. } => MapType::Decimal,
            Map::Computed { formula: Formula::Multiple { .. }, .. } => MapType::Multiple,
            Map::Dictionary => MapType::Dictionary,
        };
        output.extend([
            map_type as u8,
            self.value_size as u8,
            self.latent_size as u8,
            self.head_bytes as u8,
        ]);
        let (head, values) = data.split_at(self.head_bytes);
        output.extend_from_slice(head);
        output.extend_from_slice(values.chunks_exact(self.value_size).remainder());
        match self.map {
            Map::Computed { formula: Formula::Decimal { exponent }, is_big_endian, offset } => {
                output.extend([is_big_endian.into(), exponent]);
                output.extend(offset.to_le_bytes());
            }
            Map::Computed {
                formula: Formula::Multiple { step, origin },
                is_big_endian,
                offset,
            } => {
                output.push(is_big_endian.into());
                output.extend(step.to_le_bytes());
                output.extend(origin.wrapping_add(offset.wrapping_mul(step)).to_le_bytes());
            }
            Map::Dictionary => {
                output.extend(((self.entries.len() / self.value_size - 1) as u16).to_le_bytes());
                write_section(Section::Entries, &self.entries, output);
            }
        }
        write_section(Section::Latents, &self.latents, output);
        write_section(Section::Bitmap, &self.bitmap, output);
        if !self.exceptions.is_empty() {
            write_section(Section::Exceptions, &self.exceptions, output);
        }
    }
}

/// Reads map bodies, and keeps its memory from one to the next.
pub(super) struct MapReader {
    cpu: Cpu,
    /// The entries, and then the bitmap.
    entries: Buffer,
    /// The latents, and then the exceptions.
    latents: Buffer,
}

impl MapReader {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, entries: Buffer::default(), latents: Buffer::default() }
    }

    /// `read_plain` decodes the whole body of a part that is not sparse.
    pub fn read(
        &mut self,
        records: &mut RecordCoder,
        fields: &mut Fields,
        output: &mut [u8],
        read_plain: &mut impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (map_type, latent_size, size) = read_types(fields)?;
        let values = super::records::read_head_and_tail(fields, size, output)?;
        let count = values.len() / size;
        let latents = self.latents.first_mut(count * latent_size);
        if map_type == MapType::Dictionary {
            let last_entry =
                fields.bounded("last_entry", 2, |last| last < count, Damage::DictionarySize)?;
            let entries = self.entries.first_mut((last_entry + 1) * size);
            records.read(fields, entries, read_plain)?;
            let offset = fields.offset();
            records.read(fields, latents, read_plain)?;
            entries::look_up(self.cpu, [latent_size, size], entries, latents, values)
                .ok_or(Damage::MissingEntry.at(offset))?;
        } else {
            let is_big_endian =
                fields.bounded("byte_order", 1, |order| order <= 1, Damage::Map)? == 1;
            let (formula, offset) = read_formula(fields, map_type)?;
            records.read(fields, latents, read_plain)?;
            float_state::with_default(|| {
                let tile_values = if is_big_endian { TILE_VALUES } else { count };
                let tiles = values.chunks_mut(tile_values * size);
                for (latents, values) in latents.chunks(tile_values * latent_size).zip(tiles) {
                    formula.apply(self.cpu, [latent_size, size], offset, latents, values);
                    if is_big_endian {
                        values::swap_bytes(self.cpu, size, values);
                    }
                }
            });
        }

        if !parts::skip_zeros(fields, count.div_ceil(8))? {
            let bitmap = self.entries.first_mut(count.div_ceil(8));
            records.read_bitmap(fields, count, bitmap, read_plain)?;
            let exceptions = self.latents.first_mut(sparse::count_marks(self.cpu, bitmap) * size);
            if !exceptions.is_empty() {
                records.read(fields, exceptions, read_plain)?;
                values::patch(size, bitmap, exceptions, values);
            }
        }
        if values.len() > MAX_KEPT_BYTES {
            *self = Self::new(self.cpu);
        }
        Ok(())
    }
}

/// Returns `map_type`, `latent_size` and `value_size`.
fn read_types(fields: &mut Fields) -> Result<(MapType, usize, usize), Error> {
    let all = [MapType::Decimal, MapType::Multiple, MapType::Dictionary];
    let find = |id: u8| all.into_iter().find(|&map_type| map_type as u8 == id);
    let map_type = fields.id("map_type", find, |offset, _| Damage::Map.at(offset))?;
    let min_size = if map_type == MapType::Decimal { 4 } else { 2 };
    let is_valid = |size: usize| size.is_power_of_two() && (min_size..=8).contains(&size);
    let value_size = fields.bounded("value_size", 1, is_valid, Damage::Map)?;
    let max_size = if map_type == MapType::Dictionary { 2 } else { value_size };
    let is_valid = |size: usize| size.is_power_of_two() && size <= max_size;
    Ok((map_type, fields.bounded("latent_size", 1, is_valid, Damage::Map)?, value_size))
}

/// Returns the formula, and what to add to each latent first.
fn read_formula(fields: &mut Fields, map_type: MapType) -> Result<(Formula, u64), Error> {
    if map_type == MapType::Multiple {
        let step = fields.number("step", 8)?;
        return Ok((Formula::Multiple { step, origin: fields.number("offset", 8)? }, 0));
    }
    let exponent =
        fields.bounded("exponent", 1, |it| it <= MAX_EXPONENT.into(), Damage::Map)? as u8;
    let offset: i64 =
        fields.parsed("offset", 8, |bytes| super::fields::little_endian(bytes) as i64)?;
    Ok((Formula::Decimal { exponent }, offset as u64))
}
