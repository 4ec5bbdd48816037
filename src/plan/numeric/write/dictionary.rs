//! Builds a dictionary: numbers the values of a block, and puts its entries in order.

use crate::format::map::{Column, Map};
use crate::kernel::numeric::dictionary::{self, ByNumber, MAX_ENTRIES, ValueSet, by_number};
use crate::kernel::numeric::values::extremes;
use crate::plan::numeric::plan::DictionaryMap;

/// The most entries that may pay for `count` values.
pub fn capacity(count: usize) -> usize {
    (count - count / 4).min(MAX_ENTRIES)
}

/// Keeps its memory from one dictionary to the next.
#[derive(Default)]
pub struct Numbering {
    set: ValueSet,
    /// The values of one field among several, and their numbers.
    field: (Vec<u8>, Vec<[u8; 2]>),
    /// By number: how often a value occurs.
    counts: Vec<u32>,
    /// The leading bits of each value's key above its number, which takes the low 16. And room to sort them.
    keys: [Vec<u64>; 2],
    /// By number: a value's place among the entries.
    places: Option<ByNumber<u16>>,
}

impl Numbering {
    /// Fills `column` for `data`, unless that has too many distinct values.
    pub fn build(&mut self, data: &[u8], map: DictionaryMap, column: &mut Column) -> Option<()> {
        let DictionaryMap { values, fields, is_by_frequency } = map;
        let (size, [keys, room]) = (values.size(), &mut self.keys);
        let all: &[u8] = column.restart(data, values.head_bytes, [2, size]);
        let (Column { latents, entries, .. }, count) = (&mut *column, all.len() / size);
        let latents: &mut [[u8; 2]] = latents.as_chunks_mut().0;
        for field in 0..fields {
            let (rows, first) = ((count - field).div_ceil(fields), entries.len() / size);
            let (own, numbers): (&[u8], &mut [[u8; 2]]) = if fields == 1 {
                (all, &mut *latents)
            } else {
                self.field.0.resize(rows * size, 0);
                self.field.1.resize(rows, [0; 2]);
                dictionary::take_every(fields, size, &all[field * size..], &mut self.field.0);
                (&self.field.0, &mut self.field.1)
            };
            let distinct =
                self.set.number(size, own, rows.min(capacity(count) - first), numbers)?;
            keys.clear();
            let key_of = |&value: &u64| values.sort_key(values.value_type.reorder(value)) as u64;
            keys.extend(distinct.iter().map(key_of));
            let (least, greatest) = extremes(keys.iter().map(|&key| key as i64));
            let shift = (greatest.abs_diff(least) | 1).leading_zeros();
            keys.iter_mut().for_each(|key| *key = key.wrapping_sub(least as u64) << shift);
            if is_by_frequency {
                self.counts.clear();
                self.counts.resize(distinct.len() + 1, 0);
                numbers.iter().for_each(|&it| self.counts[u16::from_le_bytes(it) as usize] += 1);
                // Values that are about as common stay sorted, which keeps the entries small.
                for (key, &count) in keys.iter_mut().zip(&self.counts[1..]) {
                    *key = u64::from(u64::from(count).pow(2).leading_zeros()) << 56 | *key >> 8;
                }
            }
            keys.iter_mut().zip(1..).for_each(|(key, number)| *key = *key >> 16 << 16 | number);
            dictionary::sort(keys, room);

            let places = self.places.get_or_insert_with(by_number);
            // Each entry is written as 8 bytes, and the next one overwrites the excess.
            entries.resize((first + keys.len()) * size + 8, 0);
            for (place, number) in (first..).zip(keys.iter().map(|&key| usize::from(key as u16))) {
                places[number] = place as u16;
                entries[place * size..][..8].copy_from_slice(&distinct[number - 1].to_le_bytes());
            }
            entries.truncate(entries.len() - 8);
            dictionary::renumber(places, numbers);
            if fields > 1 {
                (0..).zip(&self.field.1).for_each(|(row, &it)| latents[field + row * fields] = it);
            }
        }
        if column.entries.len() <= 256 * size {
            dictionary::narrow(&mut column.latents);
            column.latent_size = 1;
        }
        column.map = Map::Dictionary;
        Some(())
    }
}
