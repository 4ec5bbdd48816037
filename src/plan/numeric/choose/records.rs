//! Offers records of each proposed size, and draws from their prices the shapes and clues of a draft.

use crate::format::records::{MAX_STRIDE, Recipe};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::numeric::candidate::{Candidate, RowProbe, Shape, Stretch};
use crate::plan::numeric::draft::{Draft, is_close};
use crate::plan::numeric::price::Quote;
use crate::plan::numeric::pricer::Pricer;
use crate::plan::numeric::propose::strides::{self, MAX_PIXEL_BYTES};
use crate::plan::numeric::propose::{channels, rows};

/// Each plane takes time to price. So a longer record is priced only if a row of its length pays,
/// which is far quicker to see.
const MAX_UNTESTED_STRIDE: usize = 40;
/// Two prices tie if they differ by less than one bit in this many.
const TIE_DIVISOR: u64 = 48;
/// Sound and pictures have numbers of at most this many bytes.
const MAX_SIGNAL_BYTES: usize = 3;

/// A shape, and its price as records.
#[derive(Clone, Copy)]
struct Priced {
    shape: Shape,
    quote: Quote,
}

/// Keeps its memory from one stretch to the next.
pub struct RecordChooser {
    cpu: Cpu,
    options: Options,
    /// Room for the shapes of one stretch.
    priced: Vec<Priced>,
}

impl RecordChooser {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { cpu, options: options.clone(), priced: Vec::new() }
    }

    /// For a `draft` that has only plain bytes so far. The `hint` is the shape of the stretch around.
    pub fn offer(
        &mut self,
        pricer: &mut Pricer,
        stretch: Stretch,
        hint: Option<Shape>,
        draft: &mut Draft,
    ) {
        let proposal = strides::propose(self.cpu, stretch, &self.options);
        draft.clues.plain_price = draft.price();
        draft.clues.number_bytes = proposal.number_bytes;
        draft.clues.least_number_bytes = proposal.least_number_bytes;
        self.priced.clear();

        // A stretch that has long records shows them by itself.
        let hinted = hint.map(|shape| shape.stride).filter(|&stride| stride <= MAX_PIXEL_BYTES);
        for stride in proposal.strides.into_iter().chain([hinted]).flatten() {
            if stride <= MAX_PIXEL_BYTES {
                self.offer_shape(pricer, stretch, Shape::of_stride(stride), draft);
            } else {
                self.offer_long_stride(pricer, stretch, stride, draft);
            }
        }
        if let Some(cheapest) = self.priced.iter().min_by_key(|priced| priced.quote.price)
            && self.options.record_size.is_none()
            && let Some(stride) = channels::propose(stretch, cheapest.shape.stride)
        {
            self.offer_shape(pricer, stretch, Shape::of_stride(stride), draft);
        }

        self.priced.sort_unstable_by_key(|it| (it.quote.price, it.shape.stride, it.shape.row));
        let Some(least) = self.priced.first().map(|priced| priced.quote.price) else {
            return draft.shapes.push(Shape::of_stride(1));
        };
        // A shape that suits the values badly will not suit their latents.
        self.priced.retain(|priced| is_close(priced.quote.price, least));
        draft.shapes.extend(self.priced.iter().map(|priced| priced.shape));
        note_pixels(&self.priced, least, draft);
    }

    /// A long `stride` may be a record, or a row of numbers.
    fn offer_long_stride(
        &mut self,
        pricer: &mut Pricer,
        stretch: Stretch,
        stride: usize,
        draft: &mut Draft,
    ) {
        let number_bytes: usize = draft.clues.number_bytes;
        let pixel_bytes = if stride.is_multiple_of(number_bytes) { number_bytes } else { 1 };
        let row = Shape { stride: pixel_bytes, row: Some(stride / pixel_bytes) };
        let record = Shape::of_stride(stride);

        let is_given = self.options.record_size.is_some();
        let needs_test = stride > MAX_UNTESTED_STRIDE && !is_given;
        let escapes_row_detector = stretch.data.len() < rows::MIN_RECORDS * pixel_bytes;
        if is_given || needs_test || escapes_row_detector {
            self.offer_shape(pricer, stretch, row, draft);
        }
        if needs_test && draft.firm.candidate.shape != row {
            stretch
                .report_dropped(Candidate::records(record), "a row of that length saves nothing");
        } else if stride <= MAX_STRIDE {
            self.offer_shape(pricer, stretch, record, draft);
        }
    }

    /// Offers records in `shape`, unless it has been, and adds it to `priced`.
    fn offer_shape(
        &mut self,
        pricer: &mut Pricer,
        stretch: Stretch,
        shape: Shape,
        draft: &mut Draft,
    ) {
        let candidate = Candidate::records(shape);
        if self.priced.iter().any(|priced| priced.shape == shape) {
            return;
        }
        // Where little is left, it is too rare in a sample to tell one shape from another.
        if !self.priced.is_empty() && draft.leaves_little(stretch) {
            return stretch.report_dropped(candidate, "too little is left to gain");
        }
        if let Some(quote) = pricer.offer(stretch, candidate, draft) {
            self.priced.push(Priced { shape, quote });
        }
    }
}

/// Notes in `draft` where to look for rows, and whether it is a signal. That is, if any of the shapes
/// that are `close` to the `least` price is short enough for a pixel.
fn note_pixels(close: &[Priced], least: u64, draft: &mut Draft) {
    // Of two sizes that tie, the larger is two pixels, and its rows would predict each from further off.
    let rank = |priced: &&Priced| {
        (priced.quote.price.max(least + least / TIE_DIVISOR), priced.shape.stride)
    };
    let pixels = close.iter().filter(|priced| priced.shape.stride <= MAX_PIXEL_BYTES);
    let Some(&Priced { shape: pixel, quote }) = pixels.min_by_key(rank) else { return };
    let clues = &mut draft.clues;
    // Records that lose to plain bytes have their size by chance.
    let is_by_chance = least >= clues.plain_price && pixel.stride > 1;
    let probe: RowProbe = if is_by_chance { RowProbe::BYTES } else { quote.row_probe };
    clues.row_probe = Some(probe);

    let is_short = clues.number_bytes <= MAX_SIGNAL_BYTES && pixel.stride <= 2 * clues.number_bytes;
    let is_stereo = clues.least_number_bytes == 2 && has_two_numbers(&draft.recipe);
    let gains_much = !is_close(clues.plain_price, least);
    clues.is_signal = (is_short || is_stereo) && probe.is_smooth && gains_much;
}

/// Whether `recipe` is for two numbers of 16 bits: every other one of its planes lends a borrow.
fn has_two_numbers(recipe: &Recipe) -> bool {
    let lends = |plane: u8| recipe.planes.iter().any(|(_, filter)| filter.low == Some(plane));
    let lenders: [bool; 4] = [0, 1, 2, 3].map(lends);
    recipe.stride() == 4
        && matches!(lenders, [true, false, true, false] | [false, true, false, true])
}
