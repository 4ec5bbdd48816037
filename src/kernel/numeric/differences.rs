//! Section 4.8.1 of the specification, in both directions, and the rotation of section 4.8.2.
//! The compiler vectorises these loops.

use super::sums;
use crate::kernel::Cpu;

/// The most differences at lag 1.
pub const MAX_ORDER: u8 = 3;

/// A base and a row are subtracted in tiles of this many numbers, which stay in the first cache.
const TILE: usize = 4096;
/// A tile starts this far back: at least `MAX_ORDER`, and a whole number of vectors.
const OVERLAP: usize = 32;

/// What is taken from a plane. All planes that it names have that plane's length.
#[derive(Clone, Copy, Default)]
pub struct Prediction<'a> {
    /// The number of differences at lag 1.
    pub order: u8,
    /// The lag of one more difference.
    pub row: Option<usize>,
    /// The plane below, which lends the borrow.
    pub low: Option<&'a [u8]>,
    /// A plane to subtract.
    pub base: Option<&'a [u8]>,
    /// The plane below `base`.
    pub base_low: Option<&'a [u8]>,
}

/// Takes and undoes differences, and keeps its memory from one plane to the next.
pub struct Differ {
    cpu: Cpu,
    highs: Vec<u8>,
    lows: Vec<i16>,
}

impl Differ {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, highs: Vec::new(), lows: Vec::new() }
    }

    /// Fills `residual` with that of as many bytes at the end of `plane`.
    pub fn subtract(&mut self, prediction: &Prediction, plane: &[u8], residual: &mut [u8]) {
        if let Prediction { order: 1, row: None, low: Some(low), base: None, .. } = *prediction {
            return subtract_previous(self.cpu, [plane, low], residual);
        }
        let (planes, keep) = ((plane, prediction.base), |_, difference: i16| difference as u8);
        take_compound_differences(self.cpu, *prediction, planes, &mut self.highs, residual, keep);
        self.carry(prediction, residual, u8::wrapping_add);
    }

    /// Turns a residual back into its plane.
    pub fn restore(&mut self, prediction: &Prediction, plane: &mut [u8]) {
        match *prediction {
            Prediction { order: 1, row: None, low: Some(low), base: None, .. } => {
                return_borrows(self.cpu, low, plane)
            }
            _ => self.carry(prediction, plane, u8::wrapping_sub),
        }
        sums::running_sums(self.cpu, prediction.order, plane);
        if let Some(row) = prediction.row {
            sums::row_sums(self.cpu, row, plane);
        }
        if let Some(base) = prediction.base {
            self.cpu.run(
                #[inline(always)]
                || {
                    for (byte, &other) in plane.iter_mut().zip(base) {
                        *byte = byte.wrapping_add(other);
                    }
                },
            );
        }
    }

    /// Combines each byte of `plane` with its borrow.
    fn carry(&mut self, prediction: &Prediction, plane: &mut [u8], combine: impl Fn(u8, u8) -> u8) {
        let Some(low) = prediction.low else { return };
        let with_borrow =
            |byte: u8, difference: i16| combine(byte, (difference.wrapping_add(128) >> 8) as u8);
        let planes = (low, prediction.base_low);
        take_compound_differences(
            self.cpu,
            *prediction,
            planes,
            &mut self.lows,
            plane,
            with_borrow,
        );
    }
}

/// The borrow of one difference at lag 1, which is the commonest. It needs no more than bytes, of
/// which a vector holds twice as many as of wider numbers.
#[inline(always)]
fn borrow(low: u8, low_before: u8) -> u8 {
    let seems_negative = (low.wrapping_sub(low_before) as i8) < 0;
    u8::from(seems_negative).wrapping_sub(u8::from(low < low_before))
}

/// `Differ::subtract` for just one difference at lag 1 and its borrow, in one pass.
fn subtract_previous(cpu: Cpu, [high, low]: [&[u8]; 2], mut residual: &mut [u8]) {
    if !residual.is_empty() && residual.len() == high.len() {
        residual[0] = high[0].wrapping_add(borrow(low[0], 0));
        residual = &mut residual[1..];
    }
    let start = high.len().saturating_sub(residual.len() + 1);
    cpu.run(
        #[inline(always)]
        move || {
            let windows = high[start..].windows(2).zip(low[start..].windows(2));
            for (byte, (high, low)) in residual.iter_mut().zip(windows) {
                *byte = high[1].wrapping_sub(high[0]).wrapping_add(borrow(low[1], low[0]));
            }
        },
    );
}

/// Takes from `residual` the borrows that `subtract_previous` added.
fn return_borrows(cpu: Cpu, low: &[u8], residual: &mut [u8]) {
    let Some((first, rest)) = residual.split_first_mut() else { return };
    *first = first.wrapping_sub(borrow(low[0], 0));
    cpu.run(
        #[inline(always)]
        move || {
            for (byte, low) in rest.iter_mut().zip(low.windows(2)) {
                *byte = byte.wrapping_sub(borrow(low[1], low[0]));
            }
        },
    );
}

/// A byte modulo 256, or a difference of bytes.
trait Number: Copy + Default + From<u8> + Into<i16> {
    fn less(self, other: Self) -> Self;
}

impl Number for u8 {
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

impl Number for i16 {
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

/// Like `take_differences`, of `plane` less `base`, and that less itself a row before.
fn take_compound_differences<N: Number>(
    cpu: Cpu,
    Prediction { order, row, .. }: Prediction,
    (plane, base): (&[u8], Option<&[u8]>),
    scratch: &mut Vec<N>,
    target: &mut [u8],
    update: impl Fn(u8, i16) -> u8,
) {
    if base.is_none() && row.is_none() {
        return take_differences(cpu, order, plane, target, update);
    }
    scratch.resize(scratch.len().max(plane.len().min(OVERLAP + TILE)), N::default());
    for (start, target) in (plane.len() - target.len()..).step_by(TILE).zip(target.chunks_mut(TILE))
    {
        let places = start.saturating_sub(OVERLAP)..start + target.len();
        let tile = &mut scratch[..places.len()];
        // From here on, the tile has a row above it.
        let border = row.map_or(places.end, |row| row.clamp(places.start, places.end));
        let (first_row, rest) = tile.split_at_mut(border - places.start);
        let starts = [places.start, border, border.saturating_sub(row.unwrap_or(0))];
        let [planes, bases] = [plane, base.unwrap_or(plane)].map(|it| starts.map(|at| &it[at..]));
        less_base_and_row(cpu, planes, base.map(|_| bases), first_row, rest);
        take_differences(cpu, order, tile, target, &update);
    }
}

/// Each plane comes as what goes with `first_row`, what goes with `rest`, and what is above that.
fn less_base_and_row<N: Number>(
    cpu: Cpu,
    [first, here, above]: [&[u8]; 3],
    base: Option<[&[u8]; 3]>,
    first_row: &mut [N],
    rest: &mut [N],
) {
    cpu.run(
        #[inline(always)]
        || {
            let less = |(&left, &right): (&u8, &u8)| N::from(left).less(right.into());
            let Some([base_first, base_here, base_above]) = base else {
                first_row.iter_mut().zip(first).for_each(|(slot, &byte)| *slot = byte.into());
                for (slot, pair) in rest.iter_mut().zip(here.iter().zip(above)) {
                    *slot = less(pair);
                }
                return;
            };
            for (slot, pair) in first_row.iter_mut().zip(first.iter().zip(base_first)) {
                *slot = less(pair);
            }
            let (here, above) = (here.iter().zip(base_here), above.iter().zip(base_above));
            for ((slot, here), above) in rest.iter_mut().zip(here).zip(above) {
                *slot = less(here).less(less(above));
            }
        },
    );
}

/// Replaces each byte of `target` with `update` of it and the difference of `source` there.
/// The two end together, and `source` may start earlier.
fn take_differences<N: Number>(
    cpu: Cpu,
    order: u8,
    source: &[N],
    target: &mut [u8],
    update: impl Fn(u8, i16) -> u8,
) {
    match order {
        0 => over_windows::<N, 1>(cpu, source, target, update),
        1 => over_windows::<N, 2>(cpu, source, target, update),
        2 => over_windows::<N, 3>(cpu, source, target, update),
        3 => over_windows::<N, 4>(cpu, source, target, update),
        _ => unreachable!("no order is above {MAX_ORDER}"),
    }
}

/// `TAPS` is the order plus 1.
fn over_windows<N: Number, const TAPS: usize>(
    cpu: Cpu,
    source: &[N],
    target: &mut [u8],
    update: impl Fn(u8, i16) -> u8,
) {
    let history = (source.len() - target.len()).min(TAPS - 1);
    let source = &source[source.len() - target.len() - history..];
    cpu.run(
        #[inline(always)]
        || {
            let edge = (TAPS - 1 - history).min(target.len());
            for (place, byte) in target[..edge].iter_mut().enumerate() {
                let window: [N; TAPS] = std::array::from_fn(|tap| {
                    (history + place + tap)
                        .checked_sub(TAPS - 1)
                        .map_or(N::default(), |at| source[at])
                });
                *byte = update(*byte, difference::<N, TAPS>(&window));
            }
            for (byte, window) in target[edge..].iter_mut().zip(source.windows(TAPS)) {
                *byte = update(*byte, difference::<N, TAPS>(window));
            }
        },
    );
}

#[inline(always)]
fn difference<N: Number, const TAPS: usize>(window: &[N]) -> i16 {
    let back = |lag: usize| -> i16 { window[TAPS - 1 - lag].into() };
    match TAPS {
        1 => back(0),
        2 => back(0).less(back(1)),
        3 => back(0).less(back(1)).less(back(1).less(back(2))),
        _ => back(0).less(back(3)).less(back(1).less(back(2)).wrapping_mul(3)),
    }
}

/// Rotates the 16-bit numbers in two planes left by one bit.
pub fn rotate_left(cpu: Cpu, high: &mut [u8], low: &mut [u8]) {
    cpu.run(
        #[inline(always)]
        || {
            for (high, low) in high.iter_mut().zip(low) {
                (*high, *low) = (*high << 1 | *low >> 7, *low << 1 | *high >> 7);
            }
        },
    );
}

/// Undoes `rotate_left`, from one pair of a high and a low plane into another.
pub fn rotate_right(cpu: Cpu, [high, low]: [&[u8]; 2], [new_high, new_low]: [&mut [u8]; 2]) {
    cpu.run(
        #[inline(always)]
        || {
            let sources = high.iter().zip(low);
            for ((new_high, new_low), (high, low)) in new_high.iter_mut().zip(new_low).zip(sources)
            {
                (*new_high, *new_low) = (high >> 1 | low << 7, low >> 1 | high << 7);
            }
        },
    );
}
