//! Proposes record sizes: the lags at which bytes are most like those before them.

use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::ROWS;
use crate::options::Options;
use crate::plan::numeric::candidate::Stretch;
use crate::plan::probe::lags::{Profile, UNIT};

/// Longer records are seldom pixels, and may themselves be rows.
pub const MAX_PIXEL_BYTES: usize = 16;
/// The values in a column of a table seldom have fewer bytes.
pub const MIN_COLUMN_BYTES: usize = 4;
/// The largest single number.
const MAX_NUMBER_BYTES: usize = 8;
/// A profile has a lag for this many bytes, since longer records would be too few to pay,
const BYTES_PER_LAG: usize = 64;
/// but at least so many lags.
const MIN_LAGS: usize = 32;
/// By default it compares one byte in this many with those before it,
const BYTES_PER_COMPARISON: usize = 384;
/// in so many groups of `ROWS`.
const MIN_GROUPS: usize = 8;
const MAX_GROUPS: usize = 32;
/// Where no lag stands out, a second look is this many times as close. One steady byte in a record
/// of noise, such as the scale of a block of quantised weights, takes that.
const SECOND_LOOK_FACTOR: usize = 4;
/// The records that may come in pairs: one or three numbers of 16 bits, or one of 24.
const PAIRED_STRIDES: [usize; 3] = [2, 3, 6];

/// The quick look at short data has at most this many lags,
const MAX_QUICK_LAGS: usize = 128;
/// and a group for this many of them.
const QUICK_LAGS_PER_GROUP: usize = 8;
/// From this length on, wide values are worth a search for their maps, however noisy they look.
const MIN_MAPPED_BYTES: usize = 12 << 10;
/// Bytes that are nearer than this to those a record before mostly repeat. Noise is at 12 units.
const MAX_REPEATING_DISTANCE: u32 = 5 * UNIT;
/// Smooth numbers are nearer to their neighbours than to distant ones by this, beyond chance.
const MIN_SMOOTH_GAIN: u32 = UNIT / 2;
/// Records of an unusual size must be nearer than the mean lag by this.
const MIN_UNUSUAL_GAIN: u32 = 3 * UNIT;

/// The record sizes that may suit a stretch.
pub struct Proposal {
    /// The likeliest size of one number.
    pub number_bytes: usize,
    /// The least size that one may have.
    pub least_number_bytes: usize,
    /// Some may be equal, and one that the caller gave may be longer than any record.
    pub strides: [Option<usize>; 7],
}

/// For a `stretch` of at least 1 KiB.
pub fn propose(cpu: Cpu, stretch: Stretch, options: &Options) -> Proposal {
    let Stretch { data, effort, .. } = stretch;
    let record_size: Option<usize> = options.record_size.map(usize::from);
    if let Some(size @ ..=MAX_PIXEL_BYTES) = record_size {
        return Proposal {
            number_bytes: size,
            least_number_bytes: size,
            strides: [record_size; 7],
        };
    }
    let lags: usize = lags_for(data, MAX_STRIDE);
    let wanted_groups = data.len() * effort.sample_factor / (BYTES_PER_COMPARISON * ROWS);
    let groups = wanted_groups.clamp(MIN_GROUPS, MAX_GROUPS * effort.sample_factor);
    let mut profile = Profile::of(cpu, data, lags, groups);
    if !effort.is_thorough && groups == MAX_GROUPS && profile.stride_within(lags).is_none() {
        profile = Profile::of(cpu, data, lags, SECOND_LOOK_FACTOR * groups);
    }

    let short: usize = profile.stride_within(MAX_NUMBER_BYTES).unwrap_or_else(|| profile.planes());
    let item_size = options.item_size.map(usize::from).filter(|&size| size <= MAX_STRIDE);
    let number_bytes: usize = item_size.filter(|_| short == 1).unwrap_or(short);
    // A lag may be nearer than its half by chance. Then the half is nearer than most lags.
    let half = Some(short / 2)
        .filter(|&half| half > 1 && 2 * half == short && profile.at(half) <= profile.mean);
    let near_half =
        half.filter(|&half| profile.at(half) <= profile.at(short).midpoint(profile.mean));
    let nearest: Option<usize> = profile.stride_within(lags);
    let dip: Option<usize> = profile.dip(nearest.unwrap_or(number_bytes));
    let wider: Option<usize> = match number_bytes {
        // The digits of a decimal repeat, so its bytes may be most like their neighbours.
        1 => Some(profile.planes()),
        // Two channels that are nearly equal do not show, nor do samples that were interpolated.
        size if PAIRED_STRIDES.contains(&size) => {
            let distant: usize = (lags / size - 1) * size;
            (profile.at(size) + UNIT < profile.at(distant)).then_some(2 * size)
        }
        _ => None,
    };
    Proposal {
        number_bytes: if number_bytes == 1 { profile.planes() } else { number_bytes },
        least_number_bytes: half.unwrap_or(number_bytes),
        strides: [near_half, Some(short), item_size, nearest, dip, wider, record_size],
    }
}

fn lags_for(data: &[u8], max_lags: usize) -> usize {
    (data.len() / BYTES_PER_LAG).next_power_of_two().clamp(MIN_LAGS, max_lags)
}

/// Whether records should gain much more on a short `stretch` than the planes of plain bytes do. One
/// that `is_in_table` lies among wide numbers.
pub fn looks_numeric(cpu: Cpu, stretch: Stretch, is_in_table: bool) -> bool {
    let data: &[u8] = stretch.data;
    let lags: usize = lags_for(data, MAX_QUICK_LAGS);
    let profile = Profile::of(cpu, data, lags, lags / QUICK_LAGS_PER_GROUP);
    let stride = profile.stride_within(lags).unwrap_or(1);
    let may_have_map = profile.planes().max(stride) >= MIN_COLUMN_BYTES;
    if may_have_map && (is_in_table || data.len() >= MIN_MAPPED_BYTES) {
        return true;
    }
    // Under `--best`, the planes of plain bytes take longer than the search does.
    if stretch.effort.is_thorough && profile.planes() > 1 {
        return true;
    }
    let near: u32 = profile.at(stride);
    if !matches!(stride, 1 | 2 | 4 | 8) {
        return near + MIN_UNUSUAL_GAIN < profile.mean;
    }
    let distant_lags: [usize; 3] = [0, 1, 2].map(|back| lags - MAX_NUMBER_BYTES * back);
    let distant = distant_lags.map(|lag| profile.at(lag)).iter().sum::<u32>() / 3;
    near < MAX_REPEATING_DISTANCE || near + MIN_SMOOTH_GAIN + 2 * profile.jitter < distant
}
