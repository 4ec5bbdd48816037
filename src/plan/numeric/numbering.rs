//! Builds a dictionary: lists the distinct values of a stretch in order, and gives each value its place.

use super::candidate::{DictionaryMap, Values};
use crate::format::map::{Column, Map};
use crate::kernel::numeric::dictionary::{self, ByNumber, MAX_ENTRIES, ValueSet, by_number};
use crate::kernel::numeric::values::extremes;

/// A dictionary cannot pay unless one value in this many is a repeat.
const VALUES_PER_REPEAT: usize = 4;
/// An estimate of the entries may be too high by one in this many.
const COUNT_ERROR_DIVISOR: usize = 16;
/// The most entries that latents of one byte can tell apart.
pub const MAX_NARROW_ENTRIES: usize = 256;
/// A sort key ends with the number of its value, in this many bits.
const NUMBER_BITS: u32 = u16::BITS;
/// For the order by frequency, it starts with a class of counts in this many.
const COUNT_CLASS_BITS: u32 = 8;

/// The most entries that may pay for `count` values.
pub fn capacity(count: usize) -> usize {
    (count - count / VALUES_PER_REPEAT).min(MAX_ENTRIES)
}

/// Whether a dictionary for `count` values may be within its capacity, by an `estimate` of its entries.
pub fn may_fit(estimate: usize, count: usize) -> bool {
    estimate <= MAX_ENTRIES && estimate - estimate / COUNT_ERROR_DIVISOR <= capacity(count)
}

/// Gives `column` latents of one byte in place of two.
pub fn narrow(column: &mut Column) {
    dictionary::narrow(&mut column.latents);
    column.latent_size = 1;
}

/// Keeps its memory from one dictionary to the next.
#[derive(Default)]
pub struct Numbering {
    sorter: Sorter,
    /// The values of one field among several, and their latents.
    field_values: Vec<u8>,
    field_latents: Vec<[u8; 2]>,
    /// For each field, the place after its last entry.
    field_ends: Vec<usize>,
}

impl Numbering {
    /// Fills `column` for `data`, with latents of two bytes, unless that takes over `max_entries`.
    /// Returns the place after the last entry of each field.
    pub fn build(
        &mut self,
        data: &[u8],
        map: DictionaryMap,
        max_entries: usize,
        column: &mut Column,
    ) -> Option<&[usize]> {
        let size: usize = map.values.size();
        let values: &[u8] = column.restart(data, map.values.head_bytes, [2, size]);
        column.map = Map::Dictionary;
        let latents: &mut [[u8; 2]] = column.latents.as_chunks_mut().0;
        let entries: &mut Vec<u8> = &mut column.entries;
        self.field_ends.clear();
        for field in 0..map.fields {
            if map.fields == 1 {
                self.sorter.add_field(values, map, max_entries, entries, latents)?;
            } else {
                let Self { sorter, field_values, field_latents, .. } = self;
                let count = (latents.len() - field).div_ceil(map.fields);
                field_values.resize(count * size, 0);
                field_latents.resize(count, [0; 2]);
                dictionary::take_every(map.fields, size, &values[field * size..], field_values);
                sorter.add_field(field_values, map, max_entries, entries, field_latents)?;
                for (index, &latent) in field_latents.iter().enumerate() {
                    latents[field + index * map.fields] = latent;
                }
            }
            self.field_ends.push(entries.len() / size);
        }
        Some(&self.field_ends)
    }
}

/// The distinct values of a field first get *numbers*, from 1, as they come. Those are sorted into
/// *places* among the entries.
#[derive(Default)]
struct Sorter {
    set: ValueSet,
    /// By number: how often the value occurs.
    counts: Vec<u32>,
    /// For each distinct value, what it is sorted by, and then its number.
    keys: Vec<u64>,
    room_to_sort: Vec<u64>,
    places: Option<ByNumber<u16>>,
}

impl Sorter {
    /// Appends the distinct values of `field` to `entries`, and fills `latents` with their places.
    fn add_field(
        &mut self,
        field: &[u8],
        map: DictionaryMap,
        max_entries: usize,
        entries: &mut Vec<u8>,
        latents: &mut [[u8; 2]],
    ) -> Option<()> {
        let size: usize = map.values.size();
        let first_place = entries.len() / size;
        let capacity = latents.len().min(max_entries - first_place);
        let distinct: &[u64] = self.set.number(size, field, capacity, latents)?;

        fill_keys(distinct, map.values, &mut self.keys);
        if map.is_by_frequency {
            prefix_counts(latents, &mut self.counts, &mut self.keys);
        }
        for (key, number) in self.keys.iter_mut().zip(1..) {
            *key = *key >> NUMBER_BITS << NUMBER_BITS | number;
        }
        dictionary::sort(&mut self.keys, &mut self.room_to_sort);

        let places = self.places.get_or_insert_with(by_number);
        // Each entry is written as 8 bytes, and the next one overwrites the excess.
        let length = (first_place + distinct.len()) * size;
        entries.resize(length + 8, 0);
        for (place, &key) in (first_place..).zip(&self.keys) {
            let number = usize::from(key as u16);
            places[number] = place as u16;
            entries[place * size..][..8].copy_from_slice(&distinct[number - 1].to_le_bytes());
        }
        entries.truncate(length);
        dictionary::renumber(places, latents);
        Some(())
    }
}

/// Fills `keys` with integers that sort as the `distinct` values do, and differ in their top bits.
fn fill_keys(distinct: &[u64], values: Values, keys: &mut Vec<u64>) {
    keys.clear();
    keys.extend(distinct.iter().map(|&it| values.sort_key(values.value_type.reorder(it)) as u64));
    let (least, greatest) = extremes(keys.iter().map(|&key| key as i64));
    let shift = (greatest.abs_diff(least) | 1).leading_zeros();
    keys.iter_mut().for_each(|key| *key = key.wrapping_sub(least as u64) << shift);
}

/// Makes the `keys` of commoner values sort first. Counts fall in classes of half an octave. Within a
/// class the values stay sorted, which keeps the entries small.
fn prefix_counts(numbers: &[[u8; 2]], counts: &mut Vec<u32>, keys: &mut [u64]) {
    counts.clear();
    counts.resize(keys.len() + 1, 0);
    numbers.iter().for_each(|&number| counts[usize::from(u16::from_le_bytes(number))] += 1);
    for (key, &count) in keys.iter_mut().zip(&counts[1..]) {
        let class = u64::from(u64::from(count).pow(2).leading_zeros());
        *key = class << (u64::BITS - COUNT_CLASS_BITS) | *key >> COUNT_CLASS_BITS;
    }
}
