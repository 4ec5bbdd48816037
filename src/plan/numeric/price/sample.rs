//! The bytes of some windows, turned so that a filter can be tried on a whole group at once.
//!
//! A *line* holds the same byte of each window in a group. A filter is judged in two ways. Its
//! *roughness* is the summed logarithm of its differences, which is quick, and good enough to rank
//! filters. Its *rates* come from counts of those differences, and give a price.

use super::windows::{LEADING_RECORDS, Windows};
use crate::kernel::Cpu;
use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::tally;
use crate::kernel::numeric::windows::{self, GROUP_WINDOWS, Line, Number, Terms};
use crate::plan::numeric::candidate::Shape;
use crate::plan::price::Estimate;
use crate::plan::price::rates::Rates;
use std::ops::Range;

/// A glance counts one line in this many,
const GLANCE_DIVISOR: usize = 4;
/// and at least this many.
const GLANCE_LINES: usize = 6;

/// A filter that names other planes by their distance, so that it does not depend on where a
/// record starts. The default is no filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trial {
    /// How many times the record before is subtracted.
    pub order: u8,
    /// Whether the record a row before is subtracted.
    pub has_row: bool,
    /// -1 or 1 for the neighbouring plane that lends the borrow, its *low* plane, or 0 for none.
    pub low_side: i8,
    /// How far back a plane lies that is subtracted, its *base*, or 0 for none.
    pub base_distance: u8,
}

/// Keeps its memory from one sample to the next.
pub struct Sample {
    cpu: Cpu,
    pub windows: Windows,
    /// The first byte of each window, by group.
    places: Vec<usize>,
    /// By plane, then by record, then by group. With a row, those a row higher come next.
    lines: Vec<Line>,
    /// What a filter leaves of the judged lines of one plane.
    residual: Vec<Line>,
}

impl Sample {
    pub fn new(cpu: Cpu) -> Self {
        let windows = Windows {
            shape: Shape::of_stride(1),
            total_records: 0,
            last_start: 0,
            count: 0,
            records: 0,
            is_excerpt: false,
        };
        Self { cpu, windows, places: Vec::new(), lines: Vec::new(), residual: Vec::new() }
    }

    /// Reads these `windows` of `data`.
    pub fn gather(&mut self, data: &[u8], windows: Windows) {
        let Windows { shape: Shape { stride, row }, count, records, .. } = windows;
        let groups: usize = windows.groups();
        let line_count = stride * records * groups;
        self.windows = windows;
        self.lines.resize(self.lines.len().max(2 * line_count), [0; GROUP_WINDOWS]);
        self.residual.resize(windows.judged() * groups, [0; GROUP_WINDOWS]);
        self.places.resize(count, 0);
        // The groups take the windows in turn, so that each is spread over all the data.
        let slots = || (0..GROUP_WINDOWS).flat_map(|at| (0..groups).map(move |group| (group, at)));
        let mut gather = |is_above: bool, lines: &mut [Line]| {
            for ((group, at), place) in slots().zip(windows.places(is_above)) {
                self.places[group * GROUP_WINDOWS + at] = place;
            }
            windows::gather(self.cpu, data, &self.places, stride, records, lines);
        };
        let (here, above) = self.lines[..2 * line_count].split_at_mut(line_count);
        gather(false, here);
        let Some(row) = row else { return };
        gather(true, above);
        // Above the first row there are zeros.
        let in_first_row = windows.starts().take_while(|&start| start < row);
        for ((group, at), _) in slots().zip(in_first_row) {
            above[group..].iter_mut().step_by(groups).for_each(|line| line[at] = 0);
        }
    }

    /// The first line that differences of a plane reach back to. A plane below 0 or from `stride` on
    /// is one of the record before or after.
    fn first_line(&self, plane: isize) -> usize {
        let stride: usize = self.windows.shape.stride;
        let (record, plane) = match plane.try_into() {
            Err(_) => (0, stride.wrapping_add_signed(plane)),
            Ok(plane) if plane < stride => (1, plane),
            Ok(plane) => (2, plane - stride),
        };
        (plane * self.windows.records + record) * self.windows.groups()
    }

    fn judged_lines(&self, plane: isize) -> Range<usize> {
        const { assert!(LEADING_RECORDS == 1 + MAX_ORDER as usize) };
        let first = self.first_line(plane) + usize::from(MAX_ORDER) * self.windows.groups();
        first..first + self.residual.len()
    }

    /// The lines that `trial` takes differences of.
    #[inline(always)]
    fn terms(&self, plane: usize, trial: Trial) -> Terms {
        let Windows { shape, records, .. } = self.windows;
        let groups: usize = self.windows.groups();
        let number = |planes_back: u8| -> Number {
            let high = plane as isize - isize::from(planes_back);
            let low = (trial.low_side != 0).then(|| high + isize::from(trial.low_side));
            (self.first_line(high), low.map(|low| self.first_line(low)))
        };
        Terms {
            groups,
            judged: self.windows.judged(),
            here: number(0),
            base: (trial.base_distance > 0).then(|| number(trial.base_distance)),
            above: trial.has_row.then_some(shape.stride * records * groups),
        }
    }

    /// The roughness of a plane in the first `groups`, under `trial` at each order.
    pub fn roughness(&self, plane: usize, trial: Trial, groups: usize) -> [u32; 4] {
        windows::roughness(self.cpu, &self.lines, &self.terms(plane, trial), groups)
    }

    /// Whether a plane has one byte throughout.
    pub fn is_constant(&self, plane: usize) -> bool {
        let lines: &[Line] = &self.lines[self.judged_lines(plane as isize)];
        lines.iter().all(|line| *line == [lines[0][0]; GROUP_WINDOWS])
    }

    /// What a plane would cost under `trial`. Given a `hopeless_rate`, it starts with a glance at a
    /// part of the sample, and if that is higher, the rest is not counted.
    pub fn rates(&mut self, plane: usize, trial: Trial, hopeless_rate: Option<u64>) -> Rates {
        let lines: &[Line] = if trial == Trial::default() {
            &self.lines[self.judged_lines(plane as isize)]
        } else {
            let terms: Terms = self.terms(plane, trial);
            windows::residual(self.cpu, &self.lines, &terms, trial.order, &mut self.residual);
            &self.residual
        };
        if let Some(hopeless_rate) = hopeless_rate
            && lines.len() >= 2 * GLANCE_LINES
        {
            let glance: Rates =
                self.rates_of(&lines[..GLANCE_LINES.max(lines.len() / GLANCE_DIVISOR)]);
            if glance.table_rate.min(glance.sparse_rate()) > hopeless_rate {
                return glance;
            }
        }
        self.rates_of(lines)
    }

    /// What a plane would cost after a rotation with its neighbour on `low_side`.
    pub fn rotated_rates(&mut self, plane: usize, low_side: i8) -> Rates {
        let high: &[Line] = &self.lines[self.judged_lines(plane as isize)];
        let low: &[Line] = &self.lines[self.judged_lines(plane as isize + isize::from(low_side))];
        let pairs = high.as_flattened().iter().zip(low.as_flattened());
        for (byte, (high, low)) in self.residual.as_flattened_mut().iter_mut().zip(pairs) {
            *byte = high << 1 | low >> 7;
        }
        self.rates_of(&self.residual)
    }

    fn rates_of(&self, lines: &[Line]) -> Rates {
        let (tally, runs) = tally::of_lines(self.cpu, lines, self.windows.groups());
        Rates::of_estimate(Estimate::of_tally(tally), self.windows.total_records).with_runs(runs)
    }
}
