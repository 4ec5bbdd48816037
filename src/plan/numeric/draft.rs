//! What is known of one stretch: its cheapest candidates so far, and the clues for more.

use super::candidate::{Candidate, RowProbe, Shape, Stretch};
use crate::format::records::Recipe;
use std::ops::Range;

/// A price is close to another if it is higher by at most one bit in this many. That is about the
/// error of a sample.
const CLOSE_DIVISOR: u64 = 12;
/// The time to look for rows and maps is worth as much as this many passes over the bytes.
const DETECTOR_PASSES: u64 = 2;
/// A map is tried in at most this many shapes. More seldom come close, and each takes time.
const MAX_MAP_SHAPES: usize = 3;

pub fn is_close(price: u64, rival: u64) -> bool {
    price <= rival + rival / CLOSE_DIVISOR
}

/// A candidate and its price: the estimated bits, with a charge for the time that it takes.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub candidate: Candidate,
    pub price: u64,
}

impl Default for Offer {
    /// Dearer than any real offer.
    fn default() -> Self {
        Self { candidate: Candidate::PLAIN, price: u64::MAX }
    }
}

/// What the prices so far have shown, for the detectors that follow.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    /// What plain bytes would cost.
    pub plain_price: u64,
    /// The likeliest size of one number.
    pub number_bytes: usize,
    /// The least size that one may have.
    pub least_number_bytes: usize,
    /// Where to look for rows, if they may pay.
    pub row_probe: Option<RowProbe>,
    /// Whether it is short numbers that differences shrink, as sound and pictures are.
    pub is_signal: bool,
    /// Whether values of 4 or 8 bytes recur, as they do if a long row repeats as a whole.
    pub has_wide_repeats: bool,
    /// Whether a row has one value of each of many channels, and is no line of a picture.
    pub has_rows_of_channels: bool,
}

impl Clues {
    pub fn is_smooth(self) -> bool {
        self.row_probe.is_some_and(|probe| probe.is_smooth)
    }
}

/// It keeps its memory from one stretch to the next.
#[derive(Default)]
pub struct Draft {
    /// The place of the stretch in the chunk.
    pub range: Range<usize>,
    /// The cheapest offer that can be written as it is.
    pub firm: Offer,
    /// Its filters. Plain bytes have none.
    pub recipe: Recipe,
    /// The cheapest dictionary that is still to be built. It may turn out dearer, or not to fit.
    pub unbuilt: Option<Offer>,
    /// The shapes that suit the stretch, the best first. There are none if it got no search.
    pub shapes: Vec<Shape>,
    pub clues: Clues,
}

impl Draft {
    /// Forgets all of the last stretch.
    pub fn restart(&mut self, range: Range<usize>) {
        self.range = range;
        self.firm = Offer::default();
        self.recipe.copy_from(&Recipe::default());
        self.unbuilt = None;
        self.shapes.clear();
        self.clues = Clues::default();
    }

    /// The cheapest offer of all.
    pub fn leader(&self) -> Offer {
        self.unbuilt.filter(|offer| offer.price < self.firm.price).unwrap_or(self.firm)
    }

    pub fn price(&self) -> u64 {
        self.leader().price
    }

    /// Whether its price for `stretch` is below what the time of more detectors is worth.
    pub fn leaves_little(&self, stretch: Stretch) -> bool {
        self.price() < stretch.worth_of_passes(DETECTOR_PASSES)
    }

    /// Keeps `offer` and its `recipe` if it is the cheapest so far.
    pub fn consider(&mut self, offer: Offer, recipe: &Recipe) {
        if offer.price < self.firm.price {
            self.firm = offer;
            self.recipe.copy_from(recipe);
        }
    }

    /// The same for a dictionary that is still to be built.
    pub fn consider_unbuilt(&mut self, offer: Offer) {
        if self.unbuilt.is_none_or(|cheapest| offer.price < cheapest.price) {
            self.unbuilt = Some(offer);
        }
    }

    /// The best shapes to try a map in, if its values have `size` bytes. If no shape holds whole
    /// values, there is one: a value to a record.
    pub fn shapes_for(&self, size: usize) -> impl Iterator<Item = Shape> + Clone + use<> {
        let mut best: [Option<Shape>; MAX_MAP_SHAPES] = [None; MAX_MAP_SHAPES];
        best[0] = Some(Shape::of_stride(size));
        for (slot, shape) in
            best.iter_mut().zip(self.shapes.iter().filter_map(|it| it.widened(size)))
        {
            *slot = Some(shape);
        }
        best.into_iter().flatten()
    }
}
