//! The loops of a sample: many short windows of records, side by side.
//!
//! A *line* holds one byte of each window in a group. A difference is then one line less another,
//! with no edge to take care of.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]

use super::differences::MAX_ORDER;
use super::simd::{LANE_BYTES, Simd, with_shuffles};
use super::{roughness, transpose};
use crate::kernel::Cpu;

/// The windows in a group.
pub const GROUP_WINDOWS: usize = 32;
/// The most lines that are judged in a group.
pub const MAX_JUDGED_LINES: usize = 6;
/// The most groups in a sample.
pub const MAX_GROUPS: usize = 32;
/// `gather` reads up to this many bytes past a window.
pub const SLACK_BYTES: usize = LANE_BYTES;

const ORDERS: usize = MAX_ORDER as usize + 1;

/// One byte of each window in a group.
pub type Line = [u8; GROUP_WINDOWS];

/// Fills `lines` for the windows at `places`: by plane, then by record, and then by group.
pub fn gather(
    cpu: Cpu,
    data: &[u8],
    places: &[usize],
    stride: usize,
    records: usize,
    lines: &mut [Line],
) {
    let (width, count, bytes) = (stride * records, places.len(), lines.as_flattened_mut());
    let last: usize = places.iter().copied().fold(0, usize::max);
    assert!(count.is_multiple_of(GROUP_WINDOWS) && width + SLACK_BYTES <= data[last..].len());
    with_shuffles!(
        cpu.with_short_vectors(),
        |simd| gather_squares(simd, data, places, stride, records, bytes),
        for column in 0..width {
            let line = &mut bytes[(column % stride * records + column / stride) * count..];
            line.iter_mut().zip(places).for_each(|(byte, place)| *byte = data[place + column]);
        }
    );
}

#[inline(always)]
fn gather_squares<S: Simd>(
    simd: S,
    data: &[u8],
    places: &[usize],
    stride: usize,
    records: usize,
    bytes: &mut [u8],
) {
    for (share, starts) in places.chunks_exact(S::BYTES).enumerate() {
        let (mut plane, mut record): (usize, usize) = (0, 0);
        for column in (0..stride * records).step_by(LANE_BYTES) {
            let mut vectors = [simd.splat(0); LANE_BYTES];
            for (index, vector) in vectors.iter_mut().enumerate() {
                let start = |lane: usize| starts[lane * LANE_BYTES + index] + column;
                // SAFETY: `gather` has checked that a whole lane follows each window.
                *vector = unsafe { simd.load_lanes(|lane| data.as_ptr().add(start(lane))) };
            }
            for line in transpose::transpose::<S, LANE_BYTES, 1>(simd, vectors) {
                if record < records {
                    let start = (plane * records + record) * places.len() + share * S::BYTES;
                    simd.store(line, &mut bytes[start..]);
                }
                (plane, record) =
                    if plane + 1 < stride { (plane + 1, record) } else { (0, record + 1) };
            }
        }
    }
}

/// The first line of a high plane, and that of its low plane if it has one.
pub type Number = (usize, Option<usize>);

/// What section 4.8.1 of the specification takes differences of. Either all numbers have a low
/// plane, or none has.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The groups in the sample, and so the lines from one record to the next.
    pub groups: usize,
    /// The records that are judged, after `MAX_ORDER` that differences reach back to.
    pub judged: usize,
    /// The number itself.
    pub here: Number,
    /// Its base, if it has one.
    pub base: Option<Number>,
    /// How many lines after each number the one a row higher lies, if that is subtracted.
    pub above: Option<usize>,
}

/// The roughness of each order of differences, in the first `groups`.
pub fn roughness(cpu: Cpu, lines: &[Line], terms: &Terms, groups: usize) -> [u32; ORDERS] {
    take::<false>(cpu, lines, terms, groups, 0, &mut [])
}

/// Fills `residual` with the lines that differences of `order` leave.
pub fn residual(cpu: Cpu, lines: &[Line], terms: &Terms, order: u8, residual: &mut [Line]) {
    take::<true>(cpu, lines, terms, terms.groups, order.into(), residual);
}

fn take<const STORES: bool>(
    cpu: Cpu,
    lines: &[Line],
    terms: &Terms,
    groups: usize,
    order: usize,
    residual: &mut [Line],
) -> [u32; ORDERS] {
    let starts = [Some(terms.here), terms.base].into_iter().flatten();
    let last = starts.map(|(high, low)| high.max(low.unwrap_or(0))).fold(0, usize::max);
    let reach = terms.above.unwrap_or(0) + (ORDERS - 1 + terms.judged) * terms.groups;
    assert!(
        last + reach <= lines.len() && groups <= terms.groups && terms.judged <= MAX_JUDGED_LINES
    );
    with_shuffles!(
        cpu.with_short_vectors(),
        |simd| match terms.here.1 {
            Some(_) =>
                take_in_vectors::<_, true, STORES>(simd, lines, terms, groups, order, residual),
            None =>
                take_in_vectors::<_, false, STORES>(simd, lines, terms, groups, order, residual),
        },
        take_portably(lines, terms, groups, order, residual)
    )
}

fn take_portably(
    lines: &[Line],
    terms: &Terms,
    groups: usize,
    order: usize,
    residual: &mut [Line],
) -> [u32; ORDERS] {
    let mut totals: [u32; ORDERS] = [0; ORDERS];
    let judged =
        (0..terms.judged).flat_map(|record| (0..groups).map(move |it| record * terms.groups + it));
    for (line, window) in judged.flat_map(|line| (0..GROUP_WINDOWS).map(move |it| (line, it))) {
        let read = |(high, low): Number, at: usize| -> i32 {
            let byte = |first: usize| i32::from(lines[first + at][window]);
            256 * byte(high) + low.map_or(0, byte)
        };
        let less_base =
            |at: usize| read(terms.here, at) - terms.base.map_or(0, |base| read(base, at));
        let mut taps: [i32; ORDERS] = std::array::from_fn(|back| {
            let at = line + (ORDERS - 1 - back) * terms.groups;
            less_base(at) - terms.above.map_or(0, |above| less_base(at + above))
        });
        for (tried, total) in totals.iter_mut().enumerate() {
            let byte = ((taps[0] + 128) >> 8) as u8;
            *total += u32::from(roughness::cost(byte));
            if let Some(line) = residual.get_mut(line).filter(|_| tried == order) {
                line[window] = byte;
            }
            (1..ORDERS).for_each(|tap| taps[tap - 1] -= taps[tap]);
        }
    }
    totals
}

/// Numbers of 16 bits, as their high and their low bytes.
type Pair<S> = [<S as Simd>::Vector; 2];

#[inline(always)]
fn less<S: Simd, const HAS_LOW: bool>(simd: S, left: Pair<S>, right: Pair<S>) -> Pair<S> {
    let high = simd.sub(left[0], right[0]);
    let borrow = simd.min(simd.sub(simd.max(left[1], right[1]), left[1]), simd.splat(1));
    [if HAS_LOW { simd.sub(high, borrow) } else { high }, simd.sub(left[1], right[1])]
}

/// A number, `at` so many bytes after its first lines.
#[inline(always)]
fn load<S: Simd>(simd: S, lines: &[Line], (high, low): Number, at: usize) -> Pair<S> {
    let [high, low] = [high * GROUP_WINDOWS + at, low.unwrap_or(high) * GROUP_WINDOWS + at];
    // SAFETY: `take` has checked that all lines of all terms are there.
    unsafe {
        let bytes: &[u8] = lines.as_flattened();
        [
            simd.load(bytes.get_unchecked(high..high + S::BYTES)),
            simd.load(bytes.get_unchecked(low..low + S::BYTES)),
        ]
    }
}

#[inline(always)]
fn sum_of<S: Simd, const HAS_LOW: bool>(
    simd: S,
    lines: &[Line],
    terms: &Terms,
    at: usize,
) -> Pair<S> {
    let mut sum = load(simd, lines, terms.here, at);
    if let Some(above) = terms.above {
        sum = less::<S, HAS_LOW>(
            simd,
            sum,
            load(simd, lines, terms.here, at + above * GROUP_WINDOWS),
        );
    }
    let Some(base) = terms.base else { return sum };
    let mut bases = load(simd, lines, base, at);
    if let Some(above) = terms.above {
        bases =
            less::<S, HAS_LOW>(simd, bases, load(simd, lines, base, at + above * GROUP_WINDOWS));
    }
    less::<S, HAS_LOW>(simd, sum, bases)
}

/// The differences of each order, from the next `number` and those before it.
#[inline(always)]
fn advance<S: Simd, const HAS_LOW: bool>(
    simd: S,
    number: Pair<S>,
    before: [Pair<S>; ORDERS],
) -> [Pair<S>; ORDERS] {
    let first = less::<S, HAS_LOW>(simd, number, before[0]);
    let second = less::<S, HAS_LOW>(simd, first, before[1]);
    [number, first, second, less::<S, HAS_LOW>(simd, second, before[2])]
}

#[inline(always)]
fn rounded<S: Simd, const HAS_LOW: bool>(simd: S, [high, low]: Pair<S>) -> S::Vector {
    if HAS_LOW {
        simd.add(high, simd.min(simd.and(low, simd.splat(128)), simd.splat(1)))
    } else {
        high
    }
}

#[inline(always)]
fn take_in_vectors<S: Simd, const HAS_LOW: bool, const STORES: bool>(
    simd: S,
    lines: &[Line],
    terms: &Terms,
    groups: usize,
    order: usize,
    residual: &mut [Line],
) -> [u32; ORDERS] {
    let (terms, zero, pitch) = (&{ *terms }, simd.splat(0), terms.groups * GROUP_WINDOWS);
    let mut totals: [u32; ORDERS] = [0; ORDERS];
    for share in 0..groups * GROUP_WINDOWS / S::BYTES {
        let (mut latest, mut sums) = ([[zero; 2]; ORDERS], [zero; ORDERS]);
        for record in 0..ORDERS - 1 {
            let number =
                sum_of::<S, HAS_LOW>(simd, lines, terms, share * S::BYTES + record * pitch);
            latest = advance::<S, HAS_LOW>(simd, number, latest);
        }
        for record in 0..terms.judged {
            let place: usize = share * S::BYTES + record * pitch;
            let number = sum_of::<S, HAS_LOW>(simd, lines, terms, place + (ORDERS - 1) * pitch);
            latest = advance::<S, HAS_LOW>(simd, number, latest);
            if STORES {
                let [none, first, second, third] = latest;
                let wanted = match order {
                    0 => none,
                    1 => first,
                    2 => second,
                    _ => third,
                };
                simd.store(
                    rounded::<S, HAS_LOW>(simd, wanted),
                    &mut residual.as_flattened_mut()[place..],
                );
                continue;
            }
            for tried in 0..ORDERS {
                sums[tried] = simd.add(
                    sums[tried],
                    roughness::costs(simd, rounded::<S, HAS_LOW>(simd, latest[tried])),
                );
            }
        }
        for tried in (0..ORDERS).filter(|_| !STORES) {
            totals[tried] += simd.total(sums[tried]);
        }
    }
    totals
}
