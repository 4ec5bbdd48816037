//! Cuts a string that is made of sections, each with statistics of its own.
//!
//! A long section is cut like any string. Short neighbours share a part where a table of their own
//! would not pay.

use super::{MIN_COUNTED_BYTES, PartWriter, Stretch};
use crate::format::parts::{HEADER_BYTES, MAX_SPARSE_DEPTH};
use crate::huffman::histogram::Histogram;
use crate::kernel::count;
use crate::plan::price::rates::{RATE_BYTES, Rates, STORED_RATE};
use std::ops::Range;

/// Up to this length a section is counted whole, and may share a part. Beyond it, a table takes
/// about a hundredth of its size.
const MAX_SHARING_BYTES: usize = 6 << 10;

/// Neighbouring sections that go together.
struct Group {
    sections: Range<usize>,
    /// Its range starts at 0. A long section's counts are a sample.
    stretch: Stretch,
    is_short: bool,
}

/// Where to cut one string of sections. It keeps its memory.
#[derive(Default)]
pub struct Cuts {
    groups: Vec<Group>,
}

impl Cuts {
    /// The estimated bits of the parts.
    pub fn bits(&self) -> u64 {
        self.stretches().map(|it| it.rates.bits(it.range.len()) + 8 * HEADER_BYTES as u64).sum()
    }

    /// The same with no headers and no tables, which a longer string would not need more of.
    pub fn payload_bits(&self) -> u64 {
        let rate = |rates: Rates| rates.table_rate.min(rates.sparse_rate()).min(STORED_RATE);
        self.stretches().map(|it| rate(it.rates) * it.range.len() as u64 / RATE_BYTES).sum()
    }

    fn stretches(&self) -> impl Iterator<Item = &Stretch> {
        self.groups.iter().map(|group| &group.stretch)
    }
}

impl PartWriter {
    /// Fills `cuts` for `sections`.
    pub fn cut(&self, sections: &[&[u8]], cuts: &mut Cuts) {
        cuts.groups.clear();
        for (index, section) in sections.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let is_short: bool = section.len() <= MAX_SHARING_BYTES;
            let ratio: usize = if is_short { 1 } else { section.len() / MIN_COUNTED_BYTES };
            let counts: Histogram = count::of_one_in(self.cpu, ratio, section);
            let rates = Rates::of(self.cpu, &counts, section.len());
            let mut next = Stretch { range: 0..section.len(), counts, rates };
            if let Some(open) = cuts.groups.last_mut().filter(|open| open.is_short && is_short) {
                let start: usize = open.stretch.range.end;
                next.range = start..start + section.len();
                if self.join(&mut open.stretch, &next, self.effort.section_table_bits) {
                    open.sections.end = index + 1;
                    continue;
                }
                next.range = 0..section.len();
            }
            cuts.groups.push(Group { sections: index..index + 1, stretch: next, is_short });
        }
    }

    /// Appends the parts of `sections`, for which `cuts` was filled.
    pub fn write_sections(&mut self, sections: &[&[u8]], cuts: &Cuts, output: &mut Vec<u8>) {
        let mut joined: Vec<u8> = std::mem::take(&mut self.joined);
        for Group { sections: members, stretch, is_short } in &cuts.groups {
            let string: &[u8] = match sections[members.clone()] {
                [lone] => lone,
                ref several => {
                    joined.clear();
                    several.iter().for_each(|section| joined.extend_from_slice(section));
                    &joined
                }
            };
            if *is_short && !self.effort.is_thorough {
                self.part(string, stretch, MAX_SPARSE_DEPTH, output);
            } else {
                self.write(string, output);
            }
        }
        self.joined = joined;
    }
}
