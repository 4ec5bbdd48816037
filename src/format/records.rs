//! Section 4.8: records of any size, as planes of differences.

use super::block::Kind;
use super::fields::{Fields, u24_bytes};
use super::parts::{self, PartReader};
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::kernel::Cpu;
use crate::kernel::numeric::differences::{self, Differ, MAX_ORDER, Prediction};
use crate::kernel::numeric::transpose;
use std::fmt;

/// The most bytes in a record.
pub const MAX_STRIDE: usize = 256;

const ROW_FLAG: u8 = 4;
const LOW_FLAG: u8 = 8;
const BASE_FLAG: u8 = 16;

/// Records of up to this many bytes get a short list of planes, which is quicker to clear.
const MAX_SHORT_STRIDE: usize = 16;

/// Rotated planes are joined in tiles of about this size, which stay in the first cache.
const TILE_BYTES: usize = 16 << 10;

/// Room on the stack for a slice of each plane.
#[derive(Default)]
struct PlaneList<'a> {
    short: [&'a [u8]; MAX_SHORT_STRIDE],
    long: Option<[&'a [u8]; MAX_STRIDE]>,
}

impl<'a> PlaneList<'a> {
    /// They are empty at first.
    fn first_mut(&mut self, stride: usize) -> &mut [&'a [u8]] {
        match self.short.get_mut(..stride) {
            Some(planes) => planes,
            None => &mut self.long.insert([&[]; MAX_STRIDE])[..stride],
        }
    }
}

/// The differences that are taken from one plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    /// The number of differences at lag 1.
    pub order: u8,
    /// The lag of one more.
    pub row: Option<usize>,
    /// The plane that lends the borrow.
    pub low: Option<u8>,
    /// A plane to subtract.
    pub base: Option<u8>,
    /// Given just if `low` and `base` both are.
    pub base_low: Option<u8>,
}

impl Filter {
    /// The planes that must be restored first.
    pub fn sources(self) -> impl Iterator<Item = u8> {
        [self.low, self.base, self.base_low].into_iter().flatten()
    }

    fn prediction<'a>(self, plane: impl Fn(usize) -> &'a [u8]) -> Prediction<'a> {
        let [low, base, base_low] = [self.low, self.base, self.base_low]
            .map(|index| index.map(|index| plane(index.into())));
        Prediction { order: self.order, row: self.row, low, base, base_low }
    }

    fn write(self, output: &mut Vec<u8>) {
        let flag = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
        output.push(
            self.order
                | flag(self.row.is_some(), ROW_FLAG)
                | flag(self.low.is_some(), LOW_FLAG)
                | flag(self.base.is_some(), BASE_FLAG),
        );
        output.extend(self.row.into_iter().flat_map(u24_bytes));
        output.extend(self.sources());
    }

    fn read(fields: &mut Fields, is_restored: impl Fn(usize) -> bool) -> Result<Self, Error> {
        let offset = fields.offset();
        let FilterByte(byte) = fields.parsed("filter", 1, |bytes| FilterByte(bytes[0]))?;
        if byte >= 2 * BASE_FLAG {
            return Err(Damage::Filter.at(offset));
        }
        let row = (byte & ROW_FLAG != 0)
            .then(|| fields.bounded("row", 3, |row| row > 0, Damage::Filter))
            .transpose()?;
        let mut source = |name: &'static str, flags: u8| -> Result<Option<u8>, Error> {
            let read = || Ok(fields.bounded(name, 1, &is_restored, Damage::PlaneOrder)? as u8);
            (byte & flags == flags).then(read).transpose()
        };
        Ok(Self {
            order: byte & MAX_ORDER,
            row,
            low: source("low", LOW_FLAG)?,
            base: source("base", BASE_FLAG)?,
            base_low: source("base_low", LOW_FLAG | BASE_FLAG)?,
        })
    }
}

struct FilterByte(u8);

impl fmt::Display for FilterByte {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "order {}", self.0 & MAX_ORDER)?;
        [(ROW_FLAG, ", row"), (LOW_FLAG, ", low"), (BASE_FLAG, ", base")]
            .into_iter()
            .filter(|(flag, _)| self.0 & flag != 0)
            .try_for_each(|(_, name)| formatter.write_str(name))
    }
}

/// All that a records body says of its data, but for the bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recipe {
    /// The bytes before the first record: at most 255.
    pub head_bytes: usize,
    /// Each plane's index and filter, in the order in which they are restored.
    pub planes: Vec<(u8, Filter)>,
    /// The high and the low plane of each rotation.
    pub rotations: Vec<[u8; 2]>,
}

impl Recipe {
    /// The bytes in a record.
    pub fn stride(&self) -> usize {
        self.planes.len()
    }

    /// Unlike a swap, this leaves each its own memory, which soon stops growing.
    pub fn copy_from(&mut self, other: &Self) {
        self.head_bytes = other.head_bytes;
        self.planes.clone_from(&other.planes);
        self.rotations.clone_from(&other.rotations);
    }
}

/// The planes of one body, ready to be written.
pub struct PlaneWriter<'a> {
    planes: &'a [u8],
    pitch: usize,
    count: usize,
    differ: &'a mut Differ,
    scratch: &'a mut Buffer,
}

impl PlaneWriter<'_> {
    /// Appends one plane. `write_parts` gets its residual, and appends the parts.
    pub fn write(
        &mut self,
        index: u8,
        filter: Filter,
        output: &mut Vec<u8>,
        write_parts: impl FnOnce(&[u8], &mut Vec<u8>),
    ) {
        output.push(index);
        filter.write(output);
        let plane = |index: usize| &self.planes[index * self.pitch..][..self.count];
        if filter == Filter::default() {
            return write_parts(plane(index.into()), output);
        }
        let residual = self.scratch.first_mut(self.count);
        self.differ.subtract(&filter.prediction(plane), plane(index.into()), residual);
        write_parts(residual, output);
    }
}

/// Writes and reads records bodies, and keeps its memory from one to the next.
pub struct RecordCoder {
    cpu: Cpu,
    differ: Differ,
    /// Planes and copies bodies use it too, which lowers the most that a decoder can be made to hold.
    pub(super) planes: Buffer,
    /// A residual when writing. Sparse parts, and then rotated tiles, when reading.
    scratch: Buffer,
}

impl RecordCoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            differ: Differ::new(cpu),
            planes: Buffer::default(),
            scratch: Buffer::default(),
        }
    }

    /// Appends a body for `data`, which holds the head and at least one record. `write_plane` gets
    /// each plane's index and filter, and appends it through the writer.
    pub fn write(
        &mut self,
        recipe: &Recipe,
        data: &[u8],
        output: &mut Vec<u8>,
        mut write_plane: impl FnMut(&mut PlaneWriter, u8, Filter, &mut Vec<u8>),
    ) {
        let stride = recipe.stride();
        let (head, records) = data.split_at(recipe.head_bytes);
        let count = records.len() / stride;
        output.extend([(stride - 1) as u8, head.len() as u8]);
        output.extend_from_slice(head);
        output.extend_from_slice(&records[count * stride..]);

        let pitch = transpose::pitch(count);
        let place = |index: usize| index * pitch..index * pitch + count;
        let planes: &[u8] = if stride == 1 {
            records
        } else {
            let planes = self.planes.first_mut(stride * pitch);
            transpose::split(self.cpu, records, stride, planes, pitch);
            for pair in &recipe.rotations {
                let [high, low] = planes
                    .get_disjoint_mut(pair.map(|index| place(index.into())))
                    .expect("a rotation names two planes");
                differences::rotate_left(self.cpu, high, low);
            }
            planes
        };
        let (differ, scratch) = (&mut self.differ, &mut self.scratch);
        let mut writer = PlaneWriter { planes, pitch, count, differ, scratch };
        for &(index, filter) in &recipe.planes {
            write_plane(&mut writer, index, filter, output);
        }
        output.push(recipe.rotations.len() as u8);
        output.extend_from_slice(recipe.rotations.as_flattened());
    }

    /// `read_plain` decodes the whole body of a part that is not sparse.
    pub(super) fn read<ReadPlain>(
        &mut self,
        fields: &mut Fields,
        output: &mut [u8],
        read_plain: &mut ReadPlain,
    ) -> Result<(), Error>
    where
        ReadPlain: FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
    {
        let stride = fields.number("last_plane", 1)? as usize + 1;
        let records = read_head_and_tail(fields, stride, output)?;
        let count = records.len() / stride;

        // A plane is empty until it has been restored.
        let mut list = PlaneList::default();
        let planes = list.first_mut(stride);
        let mut parts = PartReader { cpu: self.cpu, scratch: &mut self.scratch, read_plain };
        let pitch = transpose::pitch(count);
        for room in self.planes.first_mut(stride * pitch).chunks_exact_mut(pitch) {
            let is_new = |index: usize| index < stride && planes[index].is_empty();
            let index = fields.bounded("plane", 1, is_new, Damage::PlaneOrder)?;
            let filter = Filter::read(fields, |index| index < stride && !planes[index].is_empty())?;
            // Most planes of floats are stored, and can be joined from where they lie.
            if filter == Filter::default()
                && let Some(stored) = PartReader::<ReadPlain>::lend(fields, count)?
            {
                planes[index] = stored;
                continue;
            }
            if stride == 1 {
                parts.read(fields, records)?;
                self.differ.restore(&filter.prediction(|index| planes[index]), records);
                return read_rotations(fields, stride).map(drop);
            }
            let room = &mut room[..count];
            parts.read(fields, room)?;
            self.differ.restore(&filter.prediction(|index| planes[index]), room);
            planes[index] = room;
        }
        match read_rotations(fields, stride)? {
            [] => transpose::join(self.cpu, planes, records),
            pairs => join_rotated(self.cpu, &mut self.scratch, planes, pairs, records),
        }
        Ok(())
    }

    /// Reads a string of `length` bytes from parts, into the room of the planes.
    pub(super) fn read_string(
        &mut self,
        fields: &mut Fields,
        length: usize,
        read_plain: &mut impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
    ) -> Result<&[u8], Error> {
        let string: &mut [u8] = self.planes.first_mut(length);
        PartReader { cpu: self.cpu, scratch: &mut self.scratch, read_plain }
            .read(fields, string)?;
        Ok(string)
    }

    /// Fills `bitmap`, which has a bit for each of `count` values, from parts.
    pub(super) fn read_bitmap(
        &mut self,
        fields: &mut Fields,
        count: usize,
        bitmap: &mut [u8],
        read_plain: &mut impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let offset = fields.offset();
        PartReader { cpu: self.cpu, scratch: &mut self.scratch, read_plain }
            .read(fields, bitmap)?;
        parts::check_spare_bits(bitmap, count, offset)
    }
}

/// Fills both ends of `output`, and returns what lies between: one or more items of `size` bytes.
pub(super) fn read_head_and_tail<'o>(
    fields: &mut Fields,
    size: usize,
    output: &'o mut [u8],
) -> Result<&'o mut [u8], Error> {
    let leaves_one = |head_bytes: usize| head_bytes + size <= output.len();
    let head_bytes = fields.bounded("head_length", 1, leaves_one, Damage::NoRecord)?;
    let (head, rest) = output.split_at_mut(head_bytes);
    let (items, tail) = rest.split_at_mut(rest.len() / size * size);
    head.copy_from_slice(fields.bytes("head", head.len())?);
    tail.copy_from_slice(fields.bytes("tail", tail.len())?);
    Ok(items)
}

fn read_rotations<'f>(fields: &mut Fields<'f>, stride: usize) -> Result<&'f [[u8; 2]], Error> {
    let count = fields.number("rotation_count", 1)? as usize;
    let list: &[u8] = fields.rest();
    let mut is_rotated = [false; MAX_STRIDE];
    for _ in 0..count {
        let offset = fields.offset();
        let Rotation(pair) = fields.parsed("rotation", 2, |pair| Rotation([pair[0], pair[1]]))?;
        for index in pair.map(usize::from) {
            if index >= stride || std::mem::replace(&mut is_rotated[index], true) {
                return Err(Damage::Rotation.at(offset));
            }
        }
    }
    Ok(&list.as_chunks().0[..count])
}

struct Rotation([u8; 2]);

impl fmt::Display for Rotation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "upper {}, lower {}", self.0[0], self.0[1])
    }
}

fn join_rotated(
    cpu: Cpu,
    scratch: &mut Buffer,
    planes: &[&[u8]],
    rotations: &[[u8; 2]],
    records: &mut [u8],
) {
    let (stride, count) = (planes.len(), planes[0].len());
    let tile_records = (TILE_BYTES / stride).next_multiple_of(256);
    for start in (0..count).step_by(tile_records) {
        let length = tile_records.min(count - start);
        let mut list = PlaneList::default();
        let tiles = list.first_mut(stride);
        for (tile, plane) in tiles.iter_mut().zip(planes) {
            *tile = &plane[start..][..length];
        }
        let rooms = scratch.first_mut(2 * rotations.len() * length).chunks_exact_mut(2 * length);
        for (pair, room) in rotations.iter().zip(rooms) {
            let [high, low] = pair.map(usize::from);
            let (new_high, new_low) = room.split_at_mut(length);
            differences::rotate_right(cpu, [tiles[high], tiles[low]], [new_high, new_low]);
            (tiles[high], tiles[low]) = (new_high, new_low);
        }
        transpose::join(cpu, tiles, &mut records[start * stride..]);
    }
}
