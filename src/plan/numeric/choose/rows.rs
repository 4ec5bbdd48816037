//! Offers the coding that leads a draft again, with each proposed row.

use crate::plan::numeric::candidate::{Candidate, Coding, Shape, Stretch};
use crate::plan::numeric::draft::Draft;
use crate::plan::numeric::price::Quote;
use crate::plan::numeric::pricer::Pricer;
use crate::plan::numeric::propose::rows::RowDetector;

/// A row pays if it saves one bit in this many. Chance gives less.
const PAYING_DIVISOR: u64 = 128;
/// In a picture, the row above seldom saves one bit in this many over the pixel before.
const PICTURE_GAIN_DIVISOR: u64 = 4;

/// Offers the row of the `hint`, a short row and a long one. Those that save anything join the shapes
/// of `draft`.
pub fn offer(
    pricer: &mut Pricer,
    detector: &mut RowDetector,
    stretch: Stretch,
    hint: Option<Shape>,
    draft: &mut Draft,
) {
    let Some(probe) = draft.clues.row_probe else {
        return stretch.report_dropped("rows", "its records are too long for pixels");
    };
    let hinted = hint.filter(|shape| shape.row.is_some() && shape.period() < stretch.data.len());
    let hint_pays = hinted.is_some_and(|row| offer_row(pricer, stretch, row, draft));
    if hint_pays && !stretch.effort.is_thorough {
        return stretch.report_dropped("other rows", "that of the stretch around it pays");
    }

    let short = detector.propose_short(stretch, probe);
    let short = short.inspect_err(|reason| stretch.report_dropped("short rows", reason)).ok();
    let short_pays = match short {
        Some(row) if short != hinted => offer_row(pricer, stretch, row, draft),
        _ => false,
    };

    // Slices and time steps are made of short rows. In sound, one that does not pay is only a pitch.
    let is_grid = probe.is_smooth && (short_pays || short.is_some() && !draft.clues.is_signal);
    let is_likely = is_grid || draft.clues.has_wide_repeats || stretch.effort.is_thorough;
    match detector.propose_long(stretch, probe, is_likely) {
        Ok(long) if [short, hinted].contains(&Some(long)) => {}
        Ok(long) => _ = offer_row(pricer, stretch, long, draft),
        Err(reason) => stretch.report_dropped("long rows", reason),
    }
}

/// Offers the coding that leads in the shape `row`, and returns whether that pays.
fn offer_row(pricer: &mut Pricer, stretch: Stretch, row: Shape, draft: &mut Draft) -> bool {
    if draft.shapes.contains(&row) {
        return draft.shapes[0] == row;
    }
    let candidate = match draft.firm.candidate.coding {
        coding @ Coding::Formula(map) => {
            let Some(shape) = row.widened(map.values.size()) else { return false };
            Candidate { coding, shape }
        }
        _ => Candidate::records(row),
    };
    let before: u64 = draft.price();
    let Some(Quote { price, .. }) = pricer.offer(stretch, candidate, draft) else { return false };
    let pays = price < before - before / PAYING_DIVISOR;
    if pays {
        draft.shapes.insert(0, row);
        let gains_little = price > before - before / PICTURE_GAIN_DIVISOR;
        draft.clues.has_rows_of_channels = !(draft.clues.is_smooth() && gains_little);
    } else if price < before {
        // It may yet save more on latents.
        draft.shapes.push(row);
    }
    pays
}
