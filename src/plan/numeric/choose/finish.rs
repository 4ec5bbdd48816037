//! Puts all values of a stretch through its map, which takes far longer than any sample.

use crate::plan::bid::Bid;
use crate::plan::numeric::budget::Work;
use crate::plan::numeric::candidate::{Candidate, Coding, DictionaryMap, Shape, Stretch};
use crate::plan::numeric::draft::{Draft, Offer};
use crate::plan::numeric::price::{BuiltMap, Quote};
use crate::plan::numeric::pricer::Pricer;
use crate::plan::numeric::propose::rows::RowDetector;
use crate::plan::numeric::write::BlockPlan;
use std::iter::once;
use std::ops::Range;

/// Guessed latents often put a price too high by one bit in this many.
const GUESS_ERROR_DIVISOR: u64 = 32;

/// Holds one built map at a time, and keeps its memory.
#[derive(Default)]
pub struct Finisher {
    built: BuiltMap,
    /// If `built` is a dictionary of the present chunk, its range and its map.
    dictionary: Option<(Range<usize>, DictionaryMap)>,
}

impl Finisher {
    /// Forgets the dictionary of the last chunk, whose range means other bytes now.
    pub fn start_chunk(&mut self) {
        self.dictionary = None;
    }

    /// Builds the dictionary of `draft` if that may win, and so leaves only a firm offer.
    pub fn settle(
        &mut self,
        pricer: &mut Pricer,
        rows: &mut RowDetector,
        stretch: Stretch,
        draft: &mut Draft,
    ) {
        let Some(Offer { candidate, price }) = draft.unbuilt.take() else { return };
        // Only `--best` has the time to build one that looks a little dearer.
        let margin =
            if stretch.effort.is_thorough { draft.firm.price / GUESS_ERROR_DIVISOR } else { 0 };
        if price < draft.firm.price + margin {
            self.offer_dictionary(pricer, rows, stretch, candidate, draft);
        }
    }

    /// Builds the dictionary of `candidate`, and offers it in that shape and in those like it.
    pub fn offer_dictionary(
        &mut self,
        pricer: &mut Pricer,
        rows: &mut RowDetector,
        stretch: Stretch,
        candidate: Candidate,
        draft: &mut Draft,
    ) {
        let Some(map) = candidate.dictionary().and_then(|map| self.build(pricer, stretch, map))
        else {
            return;
        };
        let size: usize = map.values.size();
        let coding = Coding::Dictionary(map);
        let mut offer = |shape: Shape, draft: &mut Draft| {
            pricer.offer_built(stretch, Candidate { coding, shape }, &self.built, draft)
        };
        // Values that differ as channels may have latents that do not.
        let row = candidate.shape.row.map(|_| candidate.shape.period() / size);
        let one_channel = (map.fields == 1).then_some(Shape { stride: size, row });
        let others =
            draft.shapes_for(size).filter(|&shape| Some(shape) != one_channel).chain(one_channel);
        let shapes = once(candidate.shape).chain(others.filter(|&shape| shape != candidate.shape));
        let cheapest =
            shapes.filter_map(|shape| offer(shape, draft)).min_by_key(|quote| quote.price);
        let Some(Quote { row_probe, .. }) = cheapest else { return };

        // Latents may show a row that their values hide.
        let has_row = draft.recipe.planes.iter().any(|(_, filter)| filter.row.is_some());
        if draft.firm.candidate.coding == coding && !has_row && map.fields == 1 {
            let column = &self.built.column;
            let latents = Stretch { data: &column.latents, ..stretch };
            let short: Option<Shape> = rows.propose_short(latents, row_probe).ok();
            let long = stretch
                .effort
                .is_thorough
                .then(|| rows.propose_long(latents, row_probe, true).ok());
            for row in short.into_iter().chain(long.flatten()) {
                offer(Shape { stride: row.stride / column.latent_size * size, ..row }, draft);
            }
        }
    }

    /// Makes `built` the dictionary `map` of `stretch`. Returns that with its true entries, if they fit.
    fn build(
        &mut self,
        pricer: &mut Pricer,
        stretch: Stretch,
        map: DictionaryMap,
    ) -> Option<DictionaryMap> {
        if let Some((range, built)) = &self.dictionary
            && *range == stretch.range()
            && *built == (DictionaryMap { entries: built.entries, ..map })
        {
            return Some(*built);
        }
        pricer.budget.spend(Work::Dictionary { bytes: stretch.data.len() });
        let built: Option<DictionaryMap> =
            pricer.estimator.build_dictionary(stretch, map, &mut self.built);
        if built.is_none() {
            stretch.report_dropped(map, "in fact there are too many");
        }
        self.dictionary = built.map(|map| (stretch.range(), map));
        built
    }

    /// The bid for the firm offer of `draft`, unless that is for plain bytes.
    pub fn bid<'a>(
        &'a mut self,
        pricer: &mut Pricer,
        stretch: Stretch,
        draft: &'a Draft,
    ) -> Option<Bid<BlockPlan<'a>>> {
        let Offer { candidate, price } = draft.firm;
        let range: Range<usize> = stretch.range();
        match candidate.coding {
            Coding::Plain => return None,
            Coding::Records => {
                return Some(Bid { range, price, plan: BlockPlan::Records(&draft.recipe) });
            }
            Coding::Formula(map) => {
                self.dictionary = None;
                pricer.estimator.build_formula(stretch, map, &mut self.built);
            }
            Coding::Dictionary(map) => {
                self.build(pricer, stretch, map).expect("it is firm, so it has been built before");
            }
        }
        let BuiltMap { column, value_recipe, .. } = &self.built;
        Some(Bid {
            range,
            price,
            plan: BlockPlan::Map { column, latents: &draft.recipe, values: value_recipe },
        })
    }
}
