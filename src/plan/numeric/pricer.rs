//! The one way to the estimator. It charges the budget for each price, and reports it to the trace.

use super::budget::{Budget, Work};
use super::candidate::{Candidate, Shape, Stretch};
use super::draft::{Draft, Offer};
use super::price::{BuiltMap, Estimator, Quote};
use crate::format::records::Recipe;
use crate::kernel::Cpu;
use crate::plan::trace;

/// Keeps its memory from one price to the next.
pub struct Pricer {
    pub estimator: Estimator,
    pub budget: Budget,
    /// Room for the filters of a candidate, until a draft takes them.
    recipe: Recipe,
}

impl Pricer {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            estimator: Estimator::new(cpu),
            budget: Budget::default(),
            recipe: Recipe::default(),
        }
    }

    /// Prices `candidate` from a sample.
    pub fn quote(&mut self, stretch: Stretch, candidate: Candidate) -> Option<Quote> {
        let Shape { stride, row } = candidate.shape;
        assert!(stride > 0 && row != Some(0), "a detector has proposed an empty record or row");
        let quote: Option<Quote> = self.estimator.price(stretch, candidate, &mut self.recipe);
        self.account(stretch, candidate, quote, "")
    }

    /// The same, and `draft` keeps it if it is the cheapest so far.
    pub fn offer(
        &mut self,
        stretch: Stretch,
        candidate: Candidate,
        draft: &mut Draft,
    ) -> Option<Quote> {
        let quote: Quote = self.quote(stretch, candidate)?;
        let offer = Offer { candidate, price: quote.price };
        if candidate.dictionary().is_some() {
            draft.consider_unbuilt(offer);
        } else {
            draft.consider(offer, &self.recipe);
        }
        Some(quote)
    }

    /// Like `offer`, for a dictionary that has been `built`.
    pub fn offer_built(
        &mut self,
        stretch: Stretch,
        candidate: Candidate,
        built: &BuiltMap,
        draft: &mut Draft,
    ) -> Option<Quote> {
        let quote = self.estimator.price_built(stretch, built, candidate.shape, &mut self.recipe);
        let quote: Quote = self.account(stretch, candidate, quote, " (built)")?;
        draft.consider(Offer { candidate, price: quote.price }, &self.recipe);
        Some(quote)
    }

    fn account(
        &mut self,
        stretch: Stretch,
        candidate: Candidate,
        quote: Option<Quote>,
        remark: &str,
    ) -> Option<Quote> {
        match quote {
            Some(Quote { price, sampled_bytes, .. }) => {
                self.budget.spend(Work::Price { sampled_bytes });
                trace::priced(&stretch.range(), format_args!("{candidate}{remark}"), price);
            }
            None => stretch.report_dropped(candidate, "it has too few records to sample"),
        }
        quote
    }
}
