//! Chooses the coding of one stretch: the cheapest of all that the detectors propose.
//!
//! A *draft* needs only samples, so it is made for many stretches that never become blocks. To
//! *settle* it is to build its dictionary, which gives that a true price.

mod finish;
mod records;
mod rows;

use super::budget::Work;
use super::candidate::{Candidate, Coding, Shape, Stretch};
use super::draft::Draft;
use super::pricer::Pricer;
use super::propose::dictionaries::DictionaryDetector;
use super::propose::maps::{self, Proposals};
use super::propose::rows::RowDetector;
use super::propose::strides;
use super::write::BlockPlan;
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::bid::Bid;
use crate::plan::probe::text;
use finish::Finisher;
use records::RecordChooser;

/// Shorter data is left plain, since a search would take many times as long as coding it.
const MIN_BYTES: usize = 1 << 10;
/// Below this it still takes longer, so it is for data that looks numeric.
const MIN_SURELY_SEARCHED_BYTES: usize = 24 << 10;

/// Keeps its memory from one stretch to the next.
pub struct Chooser {
    cpu: Cpu,
    options: Options,
    pub pricer: Pricer,
    pub finisher: Finisher,
    records: RecordChooser,
    rows: RowDetector,
    dictionaries: DictionaryDetector,
}

impl Chooser {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            options: options.clone(),
            pricer: Pricer::new(cpu),
            finisher: Finisher::default(),
            records: RecordChooser::new(cpu, options),
            rows: RowDetector::new(cpu),
            dictionaries: DictionaryDetector::new(cpu, options),
        }
    }

    /// Makes `draft` the cheapest candidates for `stretch`. The `hint` is the shape of a longer
    /// stretch around it, which this one may be too short to show.
    pub fn draft(&mut self, stretch: Stretch, hint: Option<Shape>, draft: &mut Draft) {
        draft.restart(stretch.range());
        self.pricer.offer(stretch, Candidate::PLAIN, draft);
        if self.is_plain(stretch, hint) {
            return;
        }
        let Self { cpu, options, pricer, records, rows, dictionaries, .. } = self;
        pricer.budget.spend(Work::Detectors);

        // Records come first. Their prices give the shapes and the clues that all else builds on.
        records.offer(pricer, stretch, hint, draft);
        if draft.leaves_little(stretch) {
            return stretch.report_dropped("maps and rows", "too little is left to gain");
        }

        let proposals: Proposals = maps::propose(*cpu, stretch, draft, options);
        for map in proposals.iter().flatten().filter_map(|proposal| proposal.formula) {
            for shape in draft.shapes_for(map.values.size()) {
                pricer.offer(stretch, Candidate { coding: Coding::Formula(map), shape }, draft);
            }
        }

        let recurrences = dictionaries.recurrences(stretch, &proposals, draft);
        draft.clues.has_wide_repeats = recurrences.iter().flatten().any(|it| it.values.size() > 2);
        rows::offer(pricer, rows, stretch, hint, draft);

        // Dictionaries come last, so that they are priced with their rows.
        for recurrence in recurrences.into_iter().flatten() {
            let proposed = dictionaries.propose(stretch, recurrence, draft, &mut pricer.budget);
            for candidate in proposed.into_iter().flatten() {
                pricer.offer(stretch, candidate, draft);
            }
        }
        // `--best` has the time to weigh even its borders by true prices.
        if stretch.effort.is_thorough {
            self.settle(stretch, draft);
        }
    }

    /// The quick way out, for text and for short data that does not look like numbers. The `hint` is
    /// as for `draft`.
    pub fn is_plain(&self, stretch: Stretch, hint: Option<Shape>) -> bool {
        let length: usize = stretch.data.len();
        let is_in_table = hint.is_some_and(|shape| shape.stride >= strides::MIN_COLUMN_BYTES);
        let looks_numeric = || strides::looks_numeric(self.cpu, stretch, is_in_table);
        // The bytes of decimal floats may all be printable.
        let is_text = || text::is_text(self.cpu, stretch.data) && !(is_in_table && looks_numeric());
        let reason: &str = if length < MIN_BYTES {
            "it is too short"
        } else if self.options.has_size_hint() {
            return false;
        } else if is_text() {
            "it looks like text"
        } else if length < MIN_SURELY_SEARCHED_BYTES && !looks_numeric() {
            "it is short, and shows no clear pattern"
        } else {
            return false;
        };
        stretch.report_dropped("numbers", reason);
        true
    }

    /// Offers a `candidate` that an earlier search has chosen for this very stretch.
    pub fn offer_incumbent(&mut self, stretch: Stretch, candidate: Candidate, draft: &mut Draft) {
        if candidate == draft.firm.candidate || candidate == Candidate::PLAIN {
            return;
        }
        let Self { pricer, finisher, rows, .. } = self;
        if candidate.dictionary().is_some() {
            finisher.offer_dictionary(pricer, rows, stretch, candidate, draft);
        } else {
            pricer.offer(stretch, candidate, draft);
        }
    }

    /// Builds the dictionary of `draft` if that may win, and so leaves only a firm offer.
    pub fn settle(&mut self, stretch: Stretch, draft: &mut Draft) {
        self.finisher.settle(&mut self.pricer, &mut self.rows, stretch, draft);
    }

    /// The bid for a settled `draft`, unless plain bytes are cheapest.
    pub fn bid<'a>(&'a mut self, stretch: Stretch, draft: &'a Draft) -> Option<Bid<BlockPlan<'a>>> {
        self.finisher.bid(&mut self.pricer, stretch, draft)
    }
}
