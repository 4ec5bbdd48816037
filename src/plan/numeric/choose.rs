//! Chooses the coding of one block: the cheapest of all that the detectors propose.
//!
//! It takes two steps, since most pieces are priced only to see whether a border pays. A *sketch*
//! needs nothing but samples. To *refine* it is to look for a row, and to build its dictionary.

use super::plan::{Coding, DictionaryMap, Plan, Shape, Values};
use super::price::Estimator;
use super::propose::maps::MapDetector;
use super::propose::rows::{Lead, RowDetector};
use super::propose::strides;
use crate::format::block::Kind;
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::effort::Effort;
use crate::plan::probe::text;
use std::ops::Range;

/// Shorter data is left plain, since a search would take many times as long as coding it.
const MIN_BYTES: usize = 1 << 10;
/// Below this it still takes longer, so it is for clear cases only.
const MIN_SURELY_SEARCHED_BYTES: usize = 24 << 10;
/// The time to look for rows and maps is worth as much as this many passes over stored bytes.
const DETECTOR_PASSES: u64 = 2;
/// A price from a sample is close to another if it is higher by less than one bit in this many.
pub const CLOSE_DIVISOR: u64 = 12;

/// What a whole chunk has shown, and a piece may be too short to: its shape, and whether values recur.
type Lesson = (Shape, bool);

/// The plan for some bytes, and what may still improve it.
#[derive(Default)]
pub struct Piece {
    pub plan: Plan,
    /// The shapes that suit the bytes, the best first.
    shapes: Vec<Shape>,
    /// The likeliest size of one number.
    number_bytes: usize,
    lead: Option<Lead>,
    /// The values that suit a dictionary best, if any recur.
    recurring: Option<Values>,
    /// The cheapest dictionary by a sample, if it may win.
    dictionary: Option<(u64, DictionaryMap)>,
    /// Whether it has short numbers that differences shrink, as sound and pictures do.
    pub is_signal: bool,
}

impl Piece {
    /// What it is likely to cost, once refined.
    pub fn price(&self) -> u64 {
        self.dictionary.map_or(self.plan.price, |(price, _)| price.min(self.plan.price))
    }

    pub fn lesson(&self) -> Option<Lesson> {
        Some((*self.shapes.first()?, self.recurring.is_some()))
    }
}

/// Those of `shapes` that hold whole values of `size` bytes, or else one value by itself.
fn shapes_for(size: usize, shapes: &[Shape]) -> impl Iterator<Item = Shape> {
    let fitting = shapes.iter().filter_map(move |shape| shape.widened(size));
    let lone = fitting.clone().next().is_none().then(|| Shape::of_stride(size));
    fitting.chain(lone)
}

/// Keeps its memory from one piece to the next.
pub struct Chooser {
    cpu: Cpu,
    options: Options,
    pub effort: Effort,
    pub whole: Option<Lesson>,
    pub estimator: Estimator,
    rows: RowDetector,
    maps: MapDetector,
}

impl Chooser {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let (effort, maps) = (Effort::of(options), MapDetector::new(cpu));
        let (estimator, rows) = (Estimator::new(cpu, effort), RowDetector::new(cpu, effort));
        Self { cpu, options: options.clone(), effort, whole: None, estimator, rows, maps }
    }

    /// The quick way out, for text and for short data that does not look like numbers.
    pub fn is_plain(&self, data: &[u8]) -> bool {
        let has_hint: bool = self.options.item_size.or(self.options.record_size).is_some();
        let is_short: bool = data.len() < MIN_SURELY_SEARCHED_BYTES;
        let is_doubtful = || is_short && !strides::looks_numeric(self.cpu, data);
        data.len() < MIN_BYTES || !has_hint && (text::is_text(self.cpu, data) || is_doubtful())
    }

    /// Whether `plan` costs less than the time of so many `passes` over its bytes is worth.
    pub fn leaves_little(&self, plan: &Plan, passes: u64) -> bool {
        plan.price < passes * 8 * plan.range.len() as u64 / self.effort.bits_per_pass
    }

    /// Makes `piece` the cheapest plan for `range` that samples can find.
    pub fn sketch(&mut self, chunk: &[u8], range: Range<usize>, piece: &mut Piece) {
        let data: &[u8] = &chunk[range.clone()];
        (piece.plan.range, piece.plan.price) = (range, u64::MAX);
        (piece.lead, piece.recurring, piece.dictionary, piece.is_signal) = Default::default();
        piece.shapes.clear();
        self.estimator.dictionaries.restart();
        if data.len() < chunk.len() && self.is_plain(data) {
            self.estimator.offer(data, Coding::Plain, Shape::of_stride(1), &mut piece.plan);
            return;
        }
        self.price_records(data, piece);
        let has_maps: bool = self.options.edition.allows(Kind::Map) && !piece.shapes.is_empty();
        // A signal seldom has a map: too seldom for a short chunk, or where the whole has shown none.
        let is_unlikely: bool = chunk.len() < strides::MIN_MAPPED_BYTES
            || self.whole == Some((piece.plan.shape, false));
        let is_skipped = piece.is_signal && is_unlikely;
        if has_maps && !is_skipped && !self.leaves_little(&piece.plan, DETECTOR_PASSES) {
            self.price_maps(data, piece);
        }
    }

    fn price_records(&mut self, data: &[u8], piece: &mut Piece) {
        let Piece { plan, shapes, lead, .. } = piece;
        let (mut prices, mut lead_price) = ([u64::MAX; strides::MAX_SHAPES + 1], u64::MAX);
        let proposed = strides::propose(self.cpu, data, &self.options, &self.effort);
        for shape in proposed.chain(self.whole.map(|(shape, _)| shape)) {
            // Where little is left, it is too rare in a sample to tell one shape from another.
            if !shapes.contains(&shape) && !self.leaves_little(plan, DETECTOR_PASSES) {
                let price: u64 = self.estimator.offer(data, Coding::Records, shape, plan);
                if price < lead_price && shape.stride <= strides::MAX_PIXEL_BYTES {
                    (*lead, lead_price) = (Some(self.estimator.row_lead()), price);
                }
                prices[shapes.len()] = price;
                shapes.push(shape);
            }
        }
        let (best, least) = (plan.shape, plan.price);
        piece.number_bytes = shapes[0].stride;
        let plain: u64 = self.estimator.offer(data, Coding::Plain, Shape::of_stride(1), plan);
        let gains = |price: u64, divisor: u64| price < plain - plain / divisor;
        // Rows of short records cannot make up for much. What shows no stride may have rows of any size.
        *lead = lead.filter(|_| lead_price / 3 < least / 2);
        *lead = lead.map(|it| if gains(least, 64) || it.stride == 1 { it } else { Lead::BYTES });
        // Stereo has two numbers in a record, and each borrows from a low plane of its own.
        let lows = plan.recipe.planes.iter().filter_map(|(_, filter)| filter.low);
        let is_stereo = plan.coding == Coding::Records
            && best.stride == 4
            && matches!(lows.map(|it| 1 << it).sum(), 0b101 | 0b1010);
        let suits = gains(prices[0], CLOSE_DIVISOR) && (prices[0] / 5 < least / 4 || is_stereo);
        piece.is_signal = piece.number_bytes < 4 && suits && lead.is_some_and(|it| it.is_smooth);
        // A shape that suits the values badly will not suit their latents.
        let mut is_close =
            prices.iter().map(|&it| it < u64::MAX && it - it / CLOSE_DIVISOR <= least);
        shapes.retain(|_| is_close.next() == Some(true));
        shapes.sort_unstable_by_key(|&shape| (shape != best, shape.period(), shape.stride));
    }

    fn price_maps(&mut self, data: &[u8], piece: &mut Piece) {
        let Piece { plan, shapes, .. } = piece;
        let wide = || shapes.iter().copied().filter(|shape| shape.period() > 1);
        let best: Shape = wide().next().unwrap_or(shapes[0]);
        let narrowest: Shape = wide().min_by_key(|shape| shape.period()).unwrap_or(best);
        let mut cheapest: Option<(u64, Values)> = None;
        let proposals = self.maps.propose(data, best, piece.number_bytes, piece.is_signal);
        for &(values, formula) in proposals {
            let size: usize = values.size();
            for (map, shape) in formula.into_iter().cycle().zip(shapes_for(size, shapes)) {
                self.estimator.offer(data, Coding::Formula(map), shape, plan);
            }
            // Pairs of bytes always recur. They are the values just if short records do well.
            let is_likely = if size == 2 { narrowest.stride <= 4 } else { narrowest.period() != 2 };
            if is_likely && self.whole != Some((best, false)) {
                let period = narrowest.widened(size).map_or(1, |shape| shape.period() / size);
                let price: Option<u64> = self.estimator.dictionaries.sample(data, values, period);
                // Short values recur by chance, and so do long ones over bytes that show no stride.
                let is_sure: bool = size > 2 && best.period() > 1;
                let found =
                    price.filter(|&it| is_sure || it < plan.price * 9 / 8).zip(Some(values));
                cheapest = cheapest.into_iter().chain(found).min_by_key(|it| it.0);
            }
        }
        piece.recurring = cheapest.map(|(_, values)| values);
        piece.is_signal &= cheapest.is_none();
        self.sample_dictionary(data, None, piece);
        self.sample_dictionary(data, Some(best), piece);
    }

    /// Prices a dictionary by a sample: one for all values, or one with a field for each value in the
    /// period of `shape`.
    fn sample_dictionary(&mut self, data: &[u8], shape: Option<Shape>, piece: &mut Piece) {
        let Some(values) = piece.recurring else { return };
        let (size, Plan { price, coding, shape: best, .. }) = (values.size(), &piece.plan);
        let fields = shape.map(|it| it.widened(size).map_or(1, |it| it.period() / size));
        // Values that span several records, or that may be words, must prove that they are any.
        let has_words = || piece.shapes.contains(&Shape::of_stride(1)) && text::has_phrases(data);
        let is_doubtful = || piece.shapes.iter().all(|shape| size > shape.period()) || has_words();
        let is_hasty: bool = !self.effort.is_thorough;
        let to_beat: [u64; 2] = match (piece.dictionary, coding) {
            _ if fields.is_some_and(|fields| fields == 1 || size == 2) => return,
            (Some((price, _)), _) => [price, 0],
            _ if is_doubtful() => [price / 2, 0],
            // Rows and higher differences may shrink sorted latents further than their sample shows.
            (_, Coding::Records) if size == best.stride => [*price, 2 * price / CLOSE_DIVISOR],
            // A formula is far quicker, and its latents are much like sorted ones.
            (_, Coding::Formula(_)) if is_hasty => [price - price / CLOSE_DIVISOR / 4, 0],
            _ => [price + price / CLOSE_DIVISOR / 2, 0],
        };
        let sampled = self.estimator.dictionaries.price(data, values, fields.unwrap_or(1), to_beat);
        let hopeful = sampled.filter(|(sampled, map)| !map.is_by_frequency || sampled < price);
        piece.dictionary = hopeful.or(piece.dictionary);
    }

    /// Makes the plan of `piece` final.
    pub fn refine(&mut self, chunk: &[u8], piece: &mut Piece) {
        let data: &[u8] = &chunk[piece.plan.range.clone()];
        let lead = piece.lead.filter(|_| !self.leaves_little(&piece.plan, DETECTOR_PASSES));
        if let Some(lead) = lead {
            let short = self.rows.propose_short(data, lead);
            let pays: bool = short.is_some_and(|row| self.price_row(data, row, piece));
            // Slices and time steps are made of short rows, unless they are exact repeats. In sound,
            // a short one that does not pay is only a pitch.
            let is_grid: bool = lead.is_smooth && (pays || short.is_some() && !piece.is_signal);
            let recurs: bool = piece.recurring.is_some_and(|values| values.size() > 2);
            let is_likely: bool = is_grid || recurs || self.effort.is_thorough;
            let long = self.rows.propose_long(data, lead, is_likely);
            let learnt = self.whole.map(|(shape, _)| shape).filter(|shape| shape.row.is_some());
            for row in long.into_iter().chain(learnt).filter(|&row| Some(row) != short) {
                self.price_row(data, row, piece);
            }
        }
        let Some((sampled, map)) = piece.dictionary.take() else { return };
        // A row may yet save a quarter of a bit a byte. Samples flatter frequencies and guessed fields.
        let most: u64 = match (map.fields, map.is_by_frequency) {
            (1, false) => piece.plan.price + data.len() as u64 / 4,
            (1, true) => piece.plan.price / 9 * 8,
            _ if self.options.record_size.is_some() => piece.plan.price,
            _ => piece.plan.price / 4 * 3,
        };
        let (Self { estimator, rows, effort, .. }, coding) = (self, Coding::Dictionary(map));
        if (sampled < most || effort.is_thorough) && estimator.build(data, map) {
            for shape in shapes_for(map.values.size(), &piece.shapes) {
                estimator.offer(data, coding, shape, &mut piece.plan);
            }
        }
        // Latents may show a row that their values hide.
        if effort.is_thorough && piece.plan.coding == coding && piece.plan.shape.row.is_none() {
            let (latents, lead) = (&estimator.column.latents, estimator.row_lead());
            let short = rows.propose_short(latents, lead);
            for row in short.into_iter().chain(rows.propose_long(latents, lead, true)) {
                let stride = row.stride / estimator.column.latent_size * map.values.size();
                estimator.offer(data, coding, Shape { stride, ..row }, &mut piece.plan);
            }
        }
    }

    /// Prices a row for the coding that leads, and keeps it for a dictionary if it comes close.
    /// Returns whether it pays.
    fn price_row(&mut self, data: &[u8], row: Shape, piece: &mut Piece) -> bool {
        let (coding, shape) = match piece.plan.coding {
            _ if piece.shapes.contains(&row) => return true,
            coding @ Coding::Formula(map) => (coding, row.widened(map.values.size())),
            _ => (Coding::Records, Some(row)),
        };
        let before: u64 = piece.plan.price;
        let offer = |shape: Shape| self.estimator.offer(data, coding, shape, &mut piece.plan);
        let price: u64 = shape.map_or(u64::MAX, offer);
        if price - price / CLOSE_DIVISOR <= before {
            piece.shapes.insert(if price < before { 0 } else { piece.shapes.len() }, row);
        }
        // It may be a row of channels, each with values of its own.
        if price < before - piece.lead.filter(|lead| lead.is_smooth).map_or(0, |_| before / 4) {
            self.sample_dictionary(data, Some(row), piece);
        }
        price < before || piece.plan.shape.period() == row.period()
    }
}
