//! Proposes what the values of a map may be, and a formula if one fits them.

use super::values::{Exponents, Probes};
use super::{decimal, multiple};
use crate::format::block::Kind;
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::{Formula, NO_INTEGER};
use crate::kernel::numeric::values::{ValueType, extremes};
use crate::options::Options;
use crate::plan::numeric::candidate::{FormulaMap, RowProbe, Stretch, Values};
use crate::plan::numeric::draft::Draft;
use crate::plan::probe::spread;

/// The range of a formula's integers is taken from this many values.
const RANGE_VALUES: usize = 256;
/// Latents have room for this many times that range. Values beyond it are exceptions.
const RANGE_MARGIN: u64 = 16;
/// Of that room, one part in this many lies below the least integer. It is a whole number of the top
/// byte, so that the least integer has zeros under it.
const ROOM_BELOW_DIVISOR: u64 = 8;
/// The largest value.
const WORD_BYTES: usize = 8;
/// For a shorter signal, to look for a map takes about as long as to code it.
const MIN_MAPPED_SIGNAL_BYTES: usize = 24 << 10;
/// Shorter data has too few words for a dictionary of them to pay.
const MIN_WORDY_BYTES: usize = 64 << 10;

/// Values that may be worth a dictionary, and a formula if one fits them.
#[derive(Clone, Copy)]
pub struct Proposal {
    pub values: Values,
    pub formula: Option<FormulaMap>,
}

/// Each of three sizes may come in two ways.
pub const MAX_PROPOSALS: usize = 3 * 2;
/// Those of one size are neighbours, the likelier first.
pub type Proposals = [Option<Proposal>; MAX_PROPOSALS];

/// For a `stretch` of at least 1 KiB, whose `draft` has its shapes.
pub fn propose(cpu: Cpu, stretch: Stretch, draft: &Draft, options: &Options) -> Proposals {
    let data: &[u8] = stretch.data;
    let mut proposals = Proposals::default();
    if !options.edition.allows(Kind::Map) {
        return proposals;
    }
    if draft.clues.is_signal && data.len() < MIN_MAPPED_SIGNAL_BYTES {
        stretch.report_dropped("maps", "a signal seldom has one, and this is short");
        return proposals;
    }
    let probes = Probes::of(data);
    let mut count: usize = 0;
    for size in likely_sizes(&probes, draft) {
        let (orders, is_tied): ([Values; 2], bool) = likely_orders(&probes, size, draft);
        // Decimals are no accident, so they settle what the values are.
        for values in orders.map(|values| Values { are_floats: true, ..values }) {
            if let Some(decimal) = decimal::propose(cpu, &probes.read(values), size) {
                let formula = Some(fit_latents(cpu, data, values, decimal));
                proposals.fill(None);
                proposals[0] = Some(Proposal { values, formula });
                return proposals;
            }
        }
        for &values in &orders[..if is_tied { 2 } else { 1 }] {
            let multiple = multiple::propose(&probes.read(values), values.value_type);
            let formula = multiple.map(|formula| fit_latents(cpu, data, values, formula));
            proposals[count] = Some(Proposal { values, formula });
            count += 1;
        }
    }
    // Where whole runs of short values repeat, so do the words that they make up.
    if let Some(Proposal { values: widest, .. }) = proposals[0]
        && widest.size() < WORD_BYTES
        && data.len() >= MIN_WORDY_BYTES
        && lists_repeats(options)
    {
        let value_type = ValueType { size: WORD_BYTES, ..widest.value_type };
        proposals[count] =
            Some(Proposal { values: Values { value_type, ..widest }, formula: None });
    }
    proposals
}

/// Whether dictionaries are also for repeated strings. Copies do that far better, where they are allowed.
pub fn lists_repeats(options: &Options) -> bool {
    !options.allows_copies()
}

/// The sizes that the values may have, the largest first. A record may hold several values.
fn likely_sizes(probes: &Probes, draft: &Draft) -> impl Iterator<Item = usize> + use<> {
    let has_doubles = probes.exponents(8).contains(&true);
    let floats: Exponents = probes.exponents(4);
    let has_two_floats = (0..4).any(|top| floats[top] && floats[top + 4]);
    let period: Option<usize> = draft.shapes.iter().map(|shape| shape.period()).find(|&it| it > 1);
    // Where most bytes are alike, no period shows whatever the size.
    let fits = |size: usize| period.is_none_or(|period| period.is_multiple_of(size));
    let clues = draft.clues;

    // Noisy doubles may show only half their size.
    let has_8 = if has_doubles && !has_two_floats { fits(4) } else { fits(8) && !clues.is_signal };
    // A table of floats and integers may pass for doubles.
    let may_be_table = clues.number_bytes == 4 && period.is_some_and(|period| period > 8);
    let may_be_halves =
        has_two_floats || may_be_table || !has_doubles && clues.least_number_bytes < 8;
    let is_settled_by_8 = has_8 && !may_be_halves;
    let has_4 = !is_settled_by_8 && fits(4) && !clues.is_signal;
    let is_settled_by_4 =
        has_4 && (has_doubles || floats.contains(&true) || clues.least_number_bytes >= 4);
    let has_2 = !is_settled_by_8 && !is_settled_by_4 && period.is_some() && fits(2);
    [has_8.then_some(8), has_4.then_some(4), has_2.then_some(2)].into_iter().flatten()
}

/// Two ways in which values of `size` bytes may lie, and whether the second is about as likely.
fn likely_orders(probes: &Probes, size: usize, draft: &Draft) -> ([Values; 2], bool) {
    let (orders, is_tied) = probes.likeliest(size);
    if size > 2 {
        return (orders, is_tied);
    }
    // A noisy low byte hides from the probes how 16 bits lie. A borrow between planes shows it.
    match draft.clues.row_probe.and_then(|probe| linked_pair(probe, orders[0].are_floats)) {
        Some(linked) => ([linked, orders[0]], linked != orders[0]),
        None => (orders, true),
    }
}

/// The values of 16 bits whose high byte is the plane of `probe`, if that borrows from a neighbour.
fn linked_pair(probe: RowProbe, are_floats: bool) -> Option<Values> {
    let is_big_endian = probe.low_side > 0;
    let head_bytes = (probe.plane + usize::from(!is_big_endian)) % 2;
    let values =
        Values { value_type: ValueType { size: 2, is_big_endian }, are_floats, head_bytes };
    (probe.low_side != 0 && probe.stride.is_multiple_of(2)).then_some(values)
}

/// Gives `formula` latents that hold the integers of a sample of `data`, with room on both sides.
fn fit_latents(cpu: Cpu, data: &[u8], values: Values, formula: Formula) -> FormulaMap {
    let size: usize = values.size();
    let data: &[u8] = &data[values.head_bytes..];
    let mut sample = [0; RANGE_VALUES];
    let places = spread((data.len() - WORD_BYTES) / size, RANGE_VALUES);
    for (value, index) in sample.iter_mut().zip(places) {
        *value = values.value_type.read(&data[index * size..]);
    }
    formula.solve(cpu, size, &mut sample);
    let integers = sample.into_iter().filter(|&it| it != NO_INTEGER).map(|it| it as i64);
    let (least, greatest) = extremes(integers);

    let wanted: u64 = greatest.abs_diff(least).saturating_mul(RANGE_MARGIN);
    let fitting = [2, 4].into_iter().find(|latent_size| wanted >> (8 * latent_size) == 0);
    let latent_size: usize = fitting.unwrap_or(8).min(size);
    let room_below: u64 = 1 << (8 * latent_size as u32 - ROOM_BELOW_DIVISOR.ilog2());
    FormulaMap { values, formula, offset: (least as u64).wrapping_sub(room_below), latent_size }
}
