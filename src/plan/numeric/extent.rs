//! Finds how far numbers of one type and alignment reach.
//!
//! The *shape* of a place is how rough each byte of a record is there. Another alignment makes some
//! bytes rougher and others smoother. A louder passage moves them all one way, and needs no border.

use crate::format::records::MAX_STRIDE;
use crate::kernel::Cpu;
use crate::kernel::numeric::roughness::{self, ROWS, SLACK_BYTES};
use std::ops::Range;

/// Short records are read in rows of up to this many bytes.
const ROW_BYTES: usize = 32;
/// A step is at least this many times as long as the bytes that it reads.
const MIN_STEP_RATIO: usize = 4;
/// A border is placed to within this.
const BORDER_BYTES: usize = 128;

/// Roughness is summed over `ROWS` bytes, so this is one of its units.
const UNIT: u32 = ROWS as u32;
/// A byte of a record may change by this much unnoticed.
const SLACK: u8 = 2 * ROWS as u8;
/// The next three are means over the bytes of a record. A change of this much both ways is another
/// alignment.
const MIN_SHIFT: u32 = UNIT / 2;
/// A smaller change one way is noise,
const MIN_DRIFT: u32 = UNIT;
/// and one of this much is more than a louder passage gives.
const MIN_NEW_TYPE: u32 = 5 * UNIT / 2;
/// A change in one direction must last this many steps.
const PATIENCE: usize = 3;

/// How one shape differs from another, for each byte of a record.
struct Change {
    rougher: u32,
    smoother: u32,
}

impl Change {
    fn size(&self) -> u32 {
        self.rougher + self.smoother
    }

    fn is_shift(&self) -> bool {
        self.rougher.min(self.smoother) >= MIN_SHIFT
    }
}

type Shape = [u8; MAX_STRIDE + SLACK_BYTES];
const NO_SHAPE: Shape = [0; MAX_STRIDE + SLACK_BYTES];

/// Walks over data in steps, and compares shapes.
pub struct Walker<'a> {
    cpu: Cpu,
    data: &'a [u8],
    stride: usize,
    /// The records in a row.
    repeats: usize,
    step: usize,
}

impl<'a> Walker<'a> {
    pub fn new(cpu: Cpu, data: &'a [u8], stride: usize, step_bytes: usize) -> Self {
        let repeats = (ROW_BYTES / stride).max(1);
        let step = step_bytes.max(MIN_STEP_RATIO * ROWS * repeats * stride) / stride * stride;
        Self { cpu, data, stride, repeats, step }
    }

    fn probe_bytes(&self) -> usize {
        (ROWS * self.repeats + 1) * self.stride
    }

    /// The stretch around `place`. `still_suits` tells whether the stride suits another place.
    pub fn extent(&self, place: usize, still_suits: impl Fn(usize) -> bool) -> Range<usize> {
        let Some(last) = self.data.len().checked_sub(self.probe_bytes()) else {
            return 0..self.data.len();
        };
        let place = place.min(last);
        let step = self.step as isize;
        let [start, end] = [-step, step].map(|step| self.border(place, step, last, &still_suits));
        start.unwrap_or(0)..end.unwrap_or(self.data.len())
    }

    /// The first border from `origin` on, in the direction of `step`.
    fn border(
        &self,
        origin: usize,
        step: isize,
        last: usize,
        still_suits: &impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let [mut usual, mut shape]: [Shape; 2] = [NO_SHAPE; 2];
        self.measure(origin, &mut usual);
        let next =
            |place: usize, step: isize| place.checked_add_signed(step).filter(|&it| it <= last);
        let (mut place, mut alike, mut odd_steps): (usize, usize, usize) = (origin, origin, 0);
        loop {
            place = next(place, step)?;
            self.measure(place, &mut shape);
            let change = self.change(&usual, &shape);
            // Bytes that only repeat, such as padding or a fill value, suit any recipe.
            if shape[..self.stride].iter().all(|&sum| sum == 0) {
                continue;
            }
            if change.is_shift() {
                let beyond = next(place, step.signum() * self.probe_bytes() as isize)?;
                self.measure(beyond, &mut shape);
                if self.change(&usual, &shape).is_shift() {
                    break;
                }
            } else if change.size() < MIN_DRIFT {
                for (usual, &sum) in usual[..self.stride].iter_mut().zip(&shape) {
                    *usual = ((3 * u16::from(*usual) + u16::from(sum) + 2) / 4) as u8;
                }
                (alike, odd_steps) = (place, 0);
            } else if odd_steps + 1 < PATIENCE {
                odd_steps += 1;
            } else if change.size() < MIN_NEW_TYPE && still_suits(place) {
                (usual, alike, odd_steps) = (shape, place, 0);
            } else {
                break;
            }
        }
        Some(self.bisect((alike, &usual), (place, &shape)))
    }

    /// The place between two at which the shape turns from that of one to that of the other.
    fn bisect(&self, (mut near, usual): (usize, &Shape), (mut far, odd): (usize, &Shape)) -> usize {
        let mut shape = NO_SHAPE;
        while near.abs_diff(far) > BORDER_BYTES.max(2 * self.stride) {
            let middle = near.min(far) + near.abs_diff(far) / self.stride / 2 * self.stride;
            self.measure(middle, &mut shape);
            let distance = |other: &Shape| -> u32 {
                (0..self.stride).map(|index| u32::from(shape[index].abs_diff(other[index]))).sum()
            };
            if distance(usual) <= distance(odd) { near = middle } else { far = middle }
        }
        near.midpoint(far) + self.probe_bytes() / 2
    }

    fn measure(&self, place: usize, shape: &mut Shape) {
        let width = self.repeats * self.stride;
        roughness::by_column(self.cpu, &self.data[place..], self.stride, width, shape);
        if self.repeats > 1 {
            let factor = (1_u32 << 16).div_ceil(self.repeats as u32);
            for column in 0..self.stride {
                let sums = (0..self.repeats).map(|repeat| shape[repeat * self.stride + column]);
                shape[column] = ((sums.map(u32::from).sum::<u32>() * factor) >> 16) as u8;
            }
        }
    }

    fn change(&self, from: &Shape, to: &Shape) -> Change {
        let excess = |lower: &Shape, upper: &Shape| -> u32 {
            let pairs = lower[..self.stride].iter().zip(upper);
            let excesses = pairs.map(|(&low, &up)| up.saturating_sub(low).saturating_sub(SLACK));
            excesses.map(u32::from).sum::<u32>() / self.stride as u32
        };
        Change { rougher: excess(from, to), smoother: excess(to, from) }
    }
}
