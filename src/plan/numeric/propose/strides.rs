//! Proposes record sizes: the lags at which bytes are most like those before them.

use super::rows;
use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::ROWS;
use crate::options::Options;
use crate::plan::effort::Effort;
use crate::plan::numeric::plan::Shape;
use crate::plan::probe::lags::{Profile, UNIT};

/// Longer records are seldom pixels, and may themselves be rows.
pub const MAX_PIXEL_BYTES: usize = 16;
/// From this length on, wide values are worth a search for their maps, however noisy they look.
pub const MIN_MAPPED_BYTES: usize = 12 << 10;
/// Each of seven strides may be a record and a row.
pub const MAX_SHAPES: usize = 2 * 7;

/// At least one shape for `data`, of at least 1 KiB. The size of one number comes first.
pub fn propose(
    cpu: Cpu,
    data: &[u8],
    options: &Options,
    effort: &Effort,
) -> impl Iterator<Item = Shape> + use<> {
    let [item_size, record_size] =
        [options.item_size, options.record_size].map(|it| it.map(usize::from));
    let (mut strides, mut number) = ([record_size; MAX_SHAPES / 2], 1);
    if record_size.is_none_or(|size| size > MAX_PIXEL_BYTES) {
        let lags = (data.len() / 64).next_power_of_two().clamp(32, MAX_STRIDE);
        let groups =
            (data.len() * effort.sample_factor / (384 * ROWS)).clamp(8, 32 * effort.sample_factor);
        let profile = Profile::of(cpu, data, lags, groups);
        let seen: usize = profile.stride_within(8).unwrap_or_else(|| profile.planes());
        let nearest: Option<usize> = profile.stride_within(lags);
        let item_size = item_size.filter(|&size| size <= MAX_STRIDE);
        number = item_size.filter(|_| seen == 1).unwrap_or(seen);
        // A lag may be nearer than its half by chance. And two channels that are nearly equal do not show.
        let half =
            Some(seen / 2).filter(|&it| it > 1 && 2 * it == seen && profile.at(it) <= profile.mean);
        let is_smooth = || profile.at(number) + UNIT < profile.at(lags / 6 * 6 - 6);
        let pair = Some(2 * number).filter(|_| matches!(number, 2 | 3) && is_smooth());
        // The digits of a decimal repeat, so its bytes may be most like their neighbours.
        let pair = pair.or((number == 1).then(|| profile.planes()));
        let dip = profile.dip(nearest.unwrap_or(number));
        strides = [half, Some(seen), item_size, nearest, dip, pair, record_size];
    }
    let length: usize = data.len();
    strides.into_iter().flatten().flat_map(move |stride| {
        // A long record may be a row of a narrow image. In long data, the search for rows sees that.
        let pixel = (1..=number).rfind(|&size| stride.is_multiple_of(size)).unwrap_or(1);
        let is_unseen: bool = record_size == Some(stride) || length < rows::MIN_RECORDS * pixel;
        let row = Some(Shape { stride: pixel, row: Some(stride / pixel) });
        let record = Some(Shape::of_stride(stride)).filter(|_| stride <= MAX_STRIDE);
        record.into_iter().chain(row.filter(|_| stride > MAX_PIXEL_BYTES && is_unseen))
    })
}

/// Whether records should gain much more on short `data` than the planes of plain data do: they have
/// another size, or mostly repeat, or are more like their neighbours than like distant ones.
pub fn looks_numeric(cpu: Cpu, data: &[u8]) -> bool {
    let lags = (data.len() / 64).next_power_of_two().clamp(32, 128);
    let profile = Profile::of(cpu, data, lags, lags / 8);
    let stride = profile.stride_within(lags).unwrap_or(1);
    let (near, distant) = (profile.at(stride), (0..3).map(|back| profile.at(lags - 8 * back)));
    match stride {
        _ if data.len() >= MIN_MAPPED_BYTES && profile.planes().max(stride) >= 4 => true,
        1 | 2 | 4 | 8 => {
            near < 5 * UNIT || near + UNIT / 2 + 2 * profile.jitter < distant.sum::<u32>() / 3
        }
        _ => near + 3 * UNIT < profile.mean,
    }
}
