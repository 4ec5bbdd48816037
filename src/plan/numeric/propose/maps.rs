//! Proposes maps: values of each size that suits the shapes, and a formula if one fits them.

use super::{decimal, multiple, values::Probes};
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::{Formula, NO_INTEGER};
use crate::kernel::numeric::{dictionary::MAX_ENTRIES, recurrence::RUN_VALUES, values::extremes};
use crate::plan::numeric::plan::{FormulaMap, Shape, Values};
use crate::plan::probe::spread;

/// Latents have room for this many times the range of a sample. Values beyond it are exceptions.
const RANGE_MARGIN: u64 = 16;

/// Values that may be worth a dictionary, and a formula if one fits them.
type Proposal = (Values, Option<FormulaMap>);

/// Keeps its memory from one piece to the next.
pub struct MapDetector {
    cpu: Cpu,
    sample: Vec<u64>,
    proposals: Vec<Proposal>,
}

impl MapDetector {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, sample: Vec::new(), proposals: Vec::new() }
    }

    /// For `data` of at least 1 KiB, whose `best` shape may have records that are wider than its
    /// values. The strides suggest `number_bytes`. If it `is_signal`, they have two bytes at most.
    pub fn propose(
        &mut self,
        data: &[u8],
        best: Shape,
        number_bytes: usize,
        is_signal: bool,
    ) -> &[Proposal] {
        self.proposals.clear();
        let (probes, period) = (Probes::of(data), best.period());
        let (doubles, floats) = (probes.exponents(8), probes.exponents(4));
        let has_two_floats: bool = (0..4).any(|top| floats[top] && floats[top + 4]);
        // Doubles are no pairs of shorter values, unless both halves look like floats.
        let has_doubles: bool = doubles.contains(&true) && !has_two_floats;
        // Where most bytes are alike, no stride shows whatever the size. Noisy doubles may show a half.
        let period: usize = if period == 4 && has_doubles { 8 } else { period };
        let sizes: &[usize] = if is_signal && !has_doubles { &[2] } else { &[8, 4, 2] };
        let suits = |&size: &usize| period.is_multiple_of(size) || period == 1 && size > 2;
        for size in sizes.iter().copied().filter(suits) {
            let (orders, is_tied): ([Values; 2], bool) = probes.likeliest(size);
            // Decimals are no accident, so they settle how the values lie.
            for values in orders.map(|values| Values { are_floats: true, ..values }) {
                if let Some(decimal) = decimal::propose(self.cpu, &probes.read(values), size) {
                    self.proposals.clear();
                    self.add(data, values, Some(decimal));
                    return &self.proposals;
                }
            }
            for &values in &orders[..=usize::from(is_tied)] {
                self.add(data, values, multiple::propose(&probes.read(values), values.value_type));
            }
            if !(size == 8 && has_two_floats) && (number_bytes >= size || doubles.contains(&true)) {
                break;
            }
        }
        &self.proposals
    }

    /// A formula gets latents that hold the integers of a sample, with room on both sides.
    fn add(&mut self, data: &[u8], values: Values, formula: Option<Formula>) {
        let map = formula.map(|formula| {
            sample(data, values, None, 1, &mut self.sample);
            formula.solve(self.cpu, values.size(), &mut self.sample);
            let integers = self.sample.iter().filter(|&&it| it != NO_INTEGER).map(|&it| it as i64);
            let (least, greatest) = extremes(integers);
            let wanted = greatest.abs_diff(least).saturating_mul(RANGE_MARGIN);
            let fitting = [2, 4].into_iter().find(|size| wanted >> (8 * size) == 0);
            let latent_size = fitting.unwrap_or(8).min(values.size());
            // The room below is a whole number of the top byte, so the least integer has zeros under it.
            let offset = (least as u64).wrapping_sub(1 << (8 * latent_size - 3));
            FormulaMap { values, formula, offset, latent_size }
        });
        self.proposals.push((values, map));
    }
}

/// Fills `room` with enough values to see whether they recur: a birthday problem. Those in a run lie
/// a `period` apart, and `data` has four runs of periods. They are of one `field` in it, or of all.
pub fn sample(data: &[u8], of: Values, field: Option<usize>, period: usize, room: &mut Vec<u64>) {
    let (size, step) = (of.size(), period * of.size());
    let data: &[u8] = &data[of.head_bytes + field.unwrap_or(0) * size..];
    let apart: usize = if field.is_some() { step } else { size };
    let last = (data.len() - 8 - RUN_VALUES * step) / apart;
    room.clear();
    let runs: usize = size.min(4) * (last + RUN_VALUES).min(MAX_ENTRIES).isqrt() / RUN_VALUES;
    for first in spread(last, runs) {
        room.extend(std::array::from_fn::<_, RUN_VALUES, _>(|index| {
            let bytes = data[first * apart + index * step..].first_chunk().expect("8 to spare");
            of.value_type.reorder(u64::from_le_bytes(*bytes))
        }));
    }
}
