//! The estimator: what a candidate would cost in bits, with a charge for its time.
//!
//! Every candidate ends as records, of values or of latents, and all records are priced alike. A
//! map only changes which bytes they are made of.
//!
//! | Module | Job |
//! | --- | --- |
//! | `ranks` | Guesses the latents of a sample under a dictionary that is not built yet |
//! | `records` | Prices records, by the four modules below |
//! | `links` | Makes one recipe of the planes' filters |
//! | `filters` | Finds the best filter for one plane |
//! | `sample` | Tries a filter on a sample |
//! | `windows` | Where a sample lies |

mod filters;
mod links;
mod ranks;
mod records;
mod sample;
mod windows;

use super::candidate::{Candidate, Coding, DictionaryMap, FormulaMap, RowProbe, Shape, Stretch};
use super::numbering::{self, MAX_NARROW_ENTRIES, Numbering};
use crate::format::map::Column;
use crate::format::records::Recipe;
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2};
use crate::kernel::numeric::windows::SLACK_BYTES;
use crate::kernel::{Cpu, count};
use crate::plan::effort::Effort;
use crate::plan::emit;
use crate::plan::price::rates::Rates;
use crate::plan::probe::{spread, text};
use ranks::RankGuesser;
use records::RecordEstimator;
use windows::Windows;

/// The time of each kind of block, in passes over its data. Filters add their own.
const RECORDS_PASSES: u64 = 1;
const FORMULA_PASSES: u64 = 3;
const DICTIONARY_PASSES: u64 = 5;
/// A large dictionary outgrows the cache, and takes one more pass to build for this many entries.
const ENTRIES_PER_PASS: usize = 16384;
/// The fields of a map, and the header of its bitmap.
const MAP_BITS: u64 = 8 * 32;
/// Where each place in a row is a field of a dictionary, it is priced by this many of them.
const SAMPLED_FIELDS: usize = 8;
/// The plain encoder cuts blocks of its own, which save about one bit in this many over one table.
/// With none, records won by chance on a program, and with twice this they lost on quantised weights.
const PLAIN_CUTS_DIVISOR: u64 = 128;
/// On words and code, tables by the byte before save at least one bit in this many. On the text, the
/// programs and the database of the corpora they save from a sixth to a half.
const CONTEXT_GAIN_DIVISOR: u64 = 7;
/// A sample's own order of frequency suits it better than the true order does, by about one bit in
/// this many. On token ids, radio samples and archives, `hufz-lab why` showed built dictionaries to
/// be from 1 to 12% dearer than this price was without it.
const FITTED_ORDER_DIVISOR: u64 = 14;
/// An entry takes at least this, however regular those of a sample are.
const MIN_ENTRY_BITS: u64 = 2;

/// What the estimator says of a candidate.
#[derive(Clone, Copy)]
pub struct Quote {
    /// The estimated bits, with the charge for time.
    pub price: u64,
    /// The size of the sample, and so the work that the price took.
    pub sampled_bytes: usize,
    /// Where a row would show best in its records.
    pub row_probe: RowProbe,
}

impl Quote {
    /// For a block that has `other_bits` beside these records, and takes so many `passes`.
    fn for_block(self, other_bits: u64, passes: u64, effort: &Effort) -> Self {
        Self { price: effort.charge(self.price + other_bits, passes), ..self }
    }
}

/// What a map has made of all values of a stretch. It keeps its memory.
#[derive(Default)]
pub struct BuiltMap {
    pub column: Column,
    /// The filters of its entries, or of its exceptions.
    pub value_recipe: Recipe,
    /// The bits of those.
    value_bits: u64,
}

/// Prices one candidate after another. Its fields are only memory: no price depends on the last.
pub struct Estimator {
    cpu: Cpu,
    records: RecordEstimator,
    numbering: Numbering,
    ranks: RankGuesser,
    /// The windows of a sample, one after another.
    excerpt: Vec<u8>,
    /// What a map makes of the excerpt.
    column: Column,
}

impl Estimator {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            records: RecordEstimator::new(cpu),
            numbering: Numbering::default(),
            ranks: RankGuesser::default(),
            excerpt: Vec::new(),
            column: Column::default(),
        }
    }

    /// Prices `candidate` from a sample, and fills `recipe` with the filters of its records. It fails
    /// if those are too few to sample.
    pub fn price(
        &mut self,
        stretch: Stretch,
        candidate: Candidate,
        recipe: &mut Recipe,
    ) -> Option<Quote> {
        let Stretch { data, effort, .. } = stretch;
        match candidate.coding {
            Coding::Plain => {
                recipe.copy_from(&Recipe::default());
                Some(with_contexts(self.price_plain(stretch), stretch))
            }
            Coding::Records => {
                let windows = Windows::of(data.len(), SLACK_BYTES, candidate.shape, effort)?;
                let quote: Quote = self.records.price(data, windows, effort, recipe);
                let quote: Quote = quote.for_block(0, RECORDS_PASSES, effort);
                Some(if candidate.shape == Shape::of_stride(1) {
                    with_contexts(quote, stretch)
                } else {
                    quote
                })
            }
            Coding::Formula(map) => self.price_formula(stretch, map, candidate.shape, recipe),
            Coding::Dictionary(map) => self.price_dictionary(stretch, map, candidate.shape, recipe),
        }
    }

    /// It counts the windows that records are priced by, so that chance favours neither.
    fn price_plain(&self, Stretch { data, effort, .. }: Stretch) -> Quote {
        let counts = match Windows::of(data.len(), SLACK_BYTES, Shape::of_stride(1), effort) {
            Some(windows) => count::of_slices(self.cpu, windows.judged_records(data)),
            None => count::of_one_in(self.cpu, 1, data),
        };
        let bits: u64 = match emit::is_run(data) {
            true => 0,
            false => Rates::of(self.cpu, &counts, data.len()).plain_bits(&counts, data.len()),
        };
        Quote {
            price: bits - bits / PLAIN_CUTS_DIVISOR,
            sampled_bytes: 0,
            row_probe: RowProbe::BYTES,
        }
    }

    /// Only the windows of a sample go through the formula.
    fn price_formula(
        &mut self,
        Stretch { data, effort, .. }: Stretch,
        mut map: FormulaMap,
        shape: Shape,
        recipe: &mut Recipe,
    ) -> Option<Quote> {
        let Self { cpu, records, excerpt, column, .. } = self;
        let values: &[u8] = &data[std::mem::take(&mut map.values.head_bytes)..];
        let size: usize = map.values.size();
        let windows = Windows::of(values.len(), 0, shape, effort)?.copy(values, excerpt);
        map.apply(*cpu, excerpt, column);

        let count = values.len() / size;
        let exceptions = column.exceptions.len() as u64 * count as u64 / excerpt.len() as u64;
        let exception_bits =
            records.list_bits(&column.exceptions, size, exceptions as usize, effort, recipe);
        let marks = count::of_one_in(*cpu, 1, &column.bitmap);
        let bitmap_bits = Rates::of(*cpu, &marks, count / 8).bits(count / 8);

        column.latents.extend([0; SLACK_BYTES]);
        let windows: Windows = windows.narrowed(size, map.latent_size);
        let quote: Quote = records.price(&column.latents, windows, effort, recipe);
        Some(quote.for_block(MAP_BITS + exception_bits + bitmap_bits, FORMULA_PASSES, effort))
    }

    /// It builds the dictionary of a sample, and leaves room in that for the entries that it lacks.
    fn price_dictionary(
        &mut self,
        Stretch { data, effort, .. }: Stretch,
        mut map: DictionaryMap,
        shape: Shape,
        recipe: &mut Recipe,
    ) -> Option<Quote> {
        let values: &[u8] = &data[std::mem::take(&mut map.values.head_bytes)..];
        let (size, fields) = (map.values.size(), map.fields);

        // A larger sample would not make the guessed latents any truer.
        let sampling: &Effort = &Effort::DEFAULT;
        let windows: Windows = if fields * size <= shape.stride {
            Windows::of(values.len(), 0, shape, sampling)?.copy(values, &mut self.excerpt)
        } else {
            // Each place in a row is a field. A few stand for all, as the channels of a record.
            map.fields = fields.min(SAMPLED_FIELDS);
            let offsets = spread(fields - 1, map.fields).map(|field| field * size);
            let rows = Windows::of(values.len(), 0, Shape::of_stride(fields * size), sampling)?;
            rows.copy_fields(values, offsets, size, &mut self.excerpt)
        };
        let Self { records, numbering, ranks, excerpt, column, .. } = self;
        let field_ends: &[usize] = numbering.build(excerpt, map, usize::from(u16::MAX), column)?;
        let seen = column.entries.len() / size * fields / map.fields;
        let entries: usize = map.entries.max(seen);
        ranks.spread_out(map, field_ends, (entries - seen) * map.fields / fields, column);
        if entries <= MAX_NARROW_ENTRIES {
            numbering::narrow(column);
        }

        // Each halving of the gaps between sorted entries saves a bit of each.
        let halvings = u64::from(log2(entries as u32) - log2(seen as u32));
        let saved_bits = (entries as u64 * halvings) >> LOG_FRACTION_BITS;
        let entry_bits = records.list_bits(&column.entries, size, entries, effort, recipe);
        let entry_bits = entry_bits.saturating_sub(saved_bits).max(MIN_ENTRY_BITS * entries as u64);

        column.latents.extend([0; SLACK_BYTES]);
        let windows: Windows = windows.narrowed(size, column.latent_size);
        let mut quote: Quote = records.price(&column.latents, windows, effort, recipe);
        quote.sampled_bytes += 2 * excerpt.len() / size;
        if map.is_by_frequency {
            quote.price += quote.price / FITTED_ORDER_DIVISOR;
        }
        Some(quote.for_block(MAP_BITS + entry_bits, dictionary_passes(entries), effort))
    }

    /// Fills `built` with what `map` makes of all of `stretch`.
    pub fn build_formula(&mut self, stretch: Stretch, map: FormulaMap, built: &mut BuiltMap) {
        map.apply(self.cpu, stretch.data, &mut built.column);
        self.price_values(stretch.effort, built);
    }

    /// The same for a dictionary, unless it has too many entries. Returns `map` with their true number.
    pub fn build_dictionary(
        &mut self,
        stretch: Stretch,
        map: DictionaryMap,
        built: &mut BuiltMap,
    ) -> Option<DictionaryMap> {
        let capacity = numbering::capacity(stretch.data.len() / map.values.size());
        let entries: usize =
            *self.numbering.build(stretch.data, map, capacity, &mut built.column)?.last()?;
        if entries <= MAX_NARROW_ENTRIES {
            numbering::narrow(&mut built.column);
        }
        self.price_values(stretch.effort, built);
        Some(DictionaryMap { entries, ..map })
    }

    /// Chooses the filters for the entries of `built`, or for its exceptions.
    fn price_values(&mut self, effort: &Effort, built: &mut BuiltMap) {
        let Column { value_size: size, ref entries, ref exceptions, .. } = built.column;
        let values: &[u8] = if entries.is_empty() { exceptions } else { entries };
        let count = values.len() / size;
        built.value_bits =
            self.records.list_bits(values, size, count, effort, &mut built.value_recipe);
    }

    /// Like `price`, for a `dictionary` that has been built for `stretch`.
    pub fn price_built(
        &mut self,
        Stretch { effort, .. }: Stretch,
        dictionary: &BuiltMap,
        shape: Shape,
        recipe: &mut Recipe,
    ) -> Option<Quote> {
        let Column { value_size: size, latent_size, ref latents, ref entries, .. } =
            dictionary.column;
        let windows =
            Windows::of(latents.len() / latent_size * size, SLACK_BYTES * size, shape, effort)?;
        let quote: Quote =
            self.records.price(latents, windows.narrowed(size, latent_size), effort, recipe);
        let passes: u64 = dictionary_passes(entries.len() / size);
        Some(quote.for_block(MAP_BITS + dictionary.value_bits, passes, effort))
    }
}

/// Corrects the `quote` for one plane of all bytes, which `--best` gives tables by the byte before.
fn with_contexts(quote: Quote, stretch: Stretch) -> Quote {
    let gains = stretch.effort.is_thorough && text::has_phrases(stretch.data);
    Quote {
        price: quote.price - if gains { quote.price / CONTEXT_GAIN_DIVISOR } else { 0 },
        ..quote
    }
}

fn dictionary_passes(entries: usize) -> u64 {
    DICTIONARY_PASSES + (entries / ENTRIES_PER_PASS) as u64
}
