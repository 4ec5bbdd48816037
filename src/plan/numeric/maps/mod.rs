//! Finds a map from the values of a stretch to small integers, with no hint of their type.
//!
//! A few `probes` tell which maps may fit. Those are applied to the whole stretch, and the search for
//! records then prices their latents as it does any numbers.

mod decimal;
mod dictionary;
mod multiple;
mod probes;

use super::rates;
use super::records::RecordWriter;
use super::search::{Clues, Finding, Searcher};
use crate::format::map::{Column, Section};
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::{Formula, NO_INTEGER};
use dictionary::Dictionary;
use probes::{Layout, Probes, Sign};

/// The fields of a map, and the header of its bitmap.
const HEADER_BITS: u64 = 8 * 32;
/// Latents have room for this many times the range of a sample. Values beyond it are exceptions.
const RANGE_MARGIN: u64 = 16;
/// A dictionary shows numbers by itself if it leaves fewer bits than this of each byte.
const CONVINCING_BITS_PER_BYTE: u64 = 3;
/// A dictionary is tried if its estimate exceeds the best size so far by less than one bit in this many.
/// Higher differences and rows often shrink its latents further.
const ESTIMATE_SLACK_DIVISOR: u64 = 4;

/// The maps that the probes of a stretch allow.
#[derive(Clone, Copy)]
pub struct Fits {
    layout: Layout,
    sign: Sign,
    formula: Option<Formula>,
    /// The estimated size with a dictionary.
    dictionary_bits: Option<u64>,
}

impl Fits {
    /// Whether this shows that `length` bytes are numbers. Short strings recur in programs and text too.
    pub fn is_convincing(&self, length: usize) -> bool {
        let is_small = |bits: u64| bits < CONVINCING_BITS_PER_BYTE * length as u64;
        self.formula.is_some() || self.dictionary_bits.is_some_and(is_small)
    }
}

/// A mapped stretch, with the recipes for its sections.
#[derive(Default)]
pub struct Candidate {
    column: Column,
    latents: Finding,
    /// For the entries of a dictionary, which has no exceptions, or else for those.
    values: Finding,
    /// The estimated size.
    pub bits: u64,
}

/// Keeps its memory from one stretch to the next.
pub struct MapFinder {
    cpu: Cpu,
    probes: Probes,
    /// A sample of the values under the latest layout, as their integers if it has a formula, and else as sort keys.
    sample: Vec<u64>,
    dictionary: Dictionary,
    /// For a formula, and for a dictionary.
    candidates: [Candidate; 2],
}

impl MapFinder {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            probes: Probes::default(),
            sample: Vec::new(),
            dictionary: Dictionary::default(),
            candidates: Default::default(),
        }
    }

    /// What may fit `data`, of at least 1 KiB.
    pub fn probe(&mut self, data: &[u8], clues: Clues) -> Option<Fits> {
        self.probes.gather(data);
        let mut may_be_values = true;
        for size in clues.value_sizes() {
            let decimals = (size > 2).then(|| decimal::layout(&self.probes, size)).flatten();
            let found = match decimals {
                Some(layout) => Some((
                    layout,
                    Sign::AndMagnitude,
                    decimal::formula(self.cpu, &self.probes, layout),
                )),
                None => may_be_values.then(|| {
                    let (layout, sign) = self.probes.likeliest_layout(size);
                    (layout, sign, multiple::formula(&self.probes, layout))
                }),
            };
            let fits = found
                .and_then(|(layout, sign, formula)| self.try_layout(data, layout, sign, formula));
            if fits.is_some() {
                return fits;
            }
            may_be_values &= decimals.is_none() && self.probes.has_like_halves(size);
        }
        None
    }

    /// Samples the values under `layout`, and sees whether they recur.
    fn try_layout(
        &mut self,
        data: &[u8],
        layout: Layout,
        sign: Sign,
        formula: Option<Formula>,
    ) -> Option<Fits> {
        let Layout { value_type, .. } = layout;
        dictionary::sample(data, layout, &mut self.sample);
        match formula {
            Some(formula) => formula.solve(self.cpu, value_type.size, &mut self.sample),
            None => {
                self.sample.iter_mut().for_each(|it| *it = sign.sort_key(value_type, *it) as u64)
            }
        }
        let dictionary_bits =
            self.dictionary.estimate_bits(&self.sample, data.len() / value_type.size);
        (formula.is_some() || dictionary_bits.is_some()).then_some(Fits {
            layout,
            sign,
            formula,
            dictionary_bits,
        })
    }

    /// Applies the maps that `probe` has just found for `data`, and returns those that hold all of it.
    pub fn apply(
        &mut self,
        data: &[u8],
        fits: Fits,
        clues: Clues,
        mut bits_to_beat: u64,
        searcher: &mut Searcher,
    ) -> [Option<&Candidate>; 2] {
        let Fits { layout, sign, formula, dictionary_bits } = fits;
        let [computed, numbered] = &mut self.candidates;
        // A formula is searched even where a dictionary promises less, since the sample often misjudges
        // which of the two wins.
        if let Some(formula) = formula {
            let (offset, latent_size) = latent_range(&self.sample, layout.value_type.size);
            let values = computed.column.restart(
                data,
                layout.head_bytes,
                [latent_size, layout.value_type.size],
            );
            computed.column.solve(
                self.cpu,
                values,
                formula,
                layout.value_type.is_big_endian,
                offset,
            );
            computed.search(clues, searcher);
            bits_to_beat = bits_to_beat.min(computed.bits);
        }
        let most_bits = bits_to_beat + bits_to_beat / ESTIMATE_SLACK_DIVISOR;
        let is_numbered = dictionary_bits.is_some_and(|bits| bits < most_bits)
            && self.dictionary.build(data, layout, sign, &mut numbered.column).is_some();
        if is_numbered {
            numbered.search(clues, searcher);
        }
        [formula.map(|_| &*computed), is_numbered.then_some(&*numbered)]
    }
}

/// The offset and the size of latents that hold a `sample` of integers, with room on both sides.
fn latent_range(sample: &[u64], value_size: usize) -> (u64, usize) {
    let integers = sample.iter().filter(|&&it| it != NO_INTEGER).map(|&it| it as i64);
    let (least, greatest) = (integers.clone().min().unwrap_or(0), integers.max().unwrap_or(0));
    let wanted = greatest.abs_diff(least).saturating_mul(RANGE_MARGIN);
    let size =
        [2, 4].into_iter().find(|&size| wanted >> (8 * size) == 0).unwrap_or(8).min(value_size);
    // The room below is a whole number of the top byte, so that the least integer has zeros under it.
    ((least as u64).wrapping_sub(1 << (8 * size - 3)), size)
}

impl Candidate {
    /// Finds the recipes and the size of its column. `clues` are those for the values.
    fn search(&mut self, clues: Clues, searcher: &mut Searcher) {
        let Column { value_size, latent_size, entries, latents, exceptions, .. } = &self.column;
        let (count, exception_count) = (latents.len() / latent_size, exceptions.len() / value_size);
        searcher.search(latents, clues.narrowed(*value_size, *latent_size), &mut self.latents);
        let values = if entries.is_empty() { exceptions } else { entries };
        searcher.search(values, Clues::exactly(*value_size), &mut self.values);
        let bitmap_bits =
            rates::choice_bits(exception_count as u64, (count - exception_count) as u64);
        self.bits = HEADER_BITS + self.latents.bits + self.values.bits + bitmap_bits;
    }

    /// Appends its body. `data` is what it was made of.
    pub fn write(&self, data: &[u8], writer: &mut RecordWriter, output: &mut Vec<u8>) {
        self.column.write(data, output, |section, bytes, output| match section {
            Section::Latents => writer.write(&self.latents.recipe, bytes, output),
            Section::Entries | Section::Exceptions => {
                writer.write(&self.values.recipe, bytes, output)
            }
            Section::Bitmap => writer.parts.write(bytes, output),
        });
    }
}
