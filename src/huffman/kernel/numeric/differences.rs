//! Section 4.8.1 of the specification, in both directions, and the rotation of section 4.8.2.
//! The compiler vectorises these loops.

use super::sums;
use crate::huffman::kernel::Cpu;

/// The most differences at lag 1.
pub const MAX_ORDER: u8 = 3;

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

    /// Fills `residual`, which is as long as `plane`.
    pub fn subtract(&mut self, prediction: &Prediction, plane: &[u8], residual: &mut [u8]) {
        let Prediction { order, row, base, .. } = *prediction;
        let plane: &[u8] = match (base, row) {
            (None, None) => plane,
            _ => less_base_and_row(self.cpu, plane, base, row, &mut self.highs),
        };
        take_differences(self.cpu, order, plane, residual, |_, difference| difference as u8);
        self.carry(prediction, residual, u8::wrapping_add);
    }

    /// Turns a residual back into its plane.
    pub fn restore(&mut self, prediction: &Prediction, plane: &mut [u8]) {
        self.carry(prediction, plane, u8::wrapping_sub);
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
        let Prediction { order, row, low: Some(low), base_low, .. } = *prediction else { return };
        let with_borrow =
            |byte: u8, difference: i16| combine(byte, (difference.wrapping_add(128) >> 8) as u8);
        if base_low.is_none() && row.is_none() {
            take_differences(self.cpu, order, low, plane, with_borrow);
        } else {
            let lows = less_base_and_row(self.cpu, low, base_low, row, &mut self.lows);
            take_differences(self.cpu, order, lows, plane, with_borrow);
        }
    }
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

/// `plane` less `base`, and that less itself a row before.
fn less_base_and_row<'a, N: Number>(
    cpu: Cpu,
    plane: &[u8],
    base: Option<&[u8]>,
    row: Option<usize>,
    scratch: &'a mut Vec<N>,
) -> &'a [N] {
    let length = plane.len();
    if scratch.len() < length {
        scratch.resize(length, N::default());
    }
    let row = row.map_or(length, |row| row.min(length));
    let (first_row, rest) = scratch[..length].split_at_mut(row);
    cpu.run(
        #[inline(always)]
        || {
            let less = |left: u8, right: u8| N::from(left).less(right.into());
            let Some(base) = base else {
                first_row.iter_mut().zip(plane).for_each(|(slot, &byte)| *slot = byte.into());
                for ((slot, &byte), &above) in rest.iter_mut().zip(&plane[row..]).zip(plane) {
                    *slot = less(byte, above);
                }
                return;
            };
            for ((slot, &byte), &other) in first_row.iter_mut().zip(plane).zip(base) {
                *slot = less(byte, other);
            }
            let (here, above) = (plane[row..].iter().zip(&base[row..]), plane.iter().zip(base));
            for ((slot, here), above) in rest.iter_mut().zip(here).zip(above) {
                *slot = less(*here.0, *here.1).less(less(*above.0, *above.1));
            }
        },
    );
    &scratch[..length]
}

/// Replaces each byte of `target` with `update` of it and the difference of `source` there.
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
    assert_eq!(source.len(), target.len());
    cpu.run(
        #[inline(always)]
        || {
            let edge = (TAPS - 1).min(source.len());
            for place in 0..edge {
                let mut window = [N::default(); TAPS];
                window[TAPS - 1 - place..].copy_from_slice(&source[..=place]);
                target[place] = update(target[place], difference::<N, TAPS>(&window));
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
