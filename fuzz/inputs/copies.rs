//! Data that repeats itself, and the string of a copies body for it, from section 4.15 of the specification.

use super::data::Random;
use arbitrary::Arbitrary;
use hufz::__private::format::fields::u24_bytes;

const MIN_COPY_LENGTH: usize = 4;
const HAS_EXTRA: usize = 255;
const MAX_EXTRA: usize = (1 << 24) - 1;
const MAX_NEAR_DISTANCE: usize = 48_640;
const MAX_FAR_DISTANCE: usize = 4_242_944;

/// Any number of copies from a few bytes. Each bit of a field of styles allows one of eight.
#[derive(Arbitrary, Debug)]
pub struct Repeats {
    seed: u16,
    literal_length_styles: u8,
    copy_length_styles: u8,
    distance_styles: u8,
    /// So many bytes at the end stay as they are, or none if this is above 127.
    left_over: u8,
}

pub struct CopyNumbers {
    literal_length: usize,
    copy_length: usize,
    distance: usize,
    /// Without one, the distance is written out.
    recent_code: Option<u8>,
}

impl Repeats {
    /// Overwrites stretches of `data`, from `start` on, with earlier bytes. The rest are the literals.
    pub fn apply(&self, data: &mut [u8], start: usize) -> Vec<CopyNumbers> {
        let random = &mut Random(self.seed.into());
        let left_over: usize = if self.left_over < 128 { self.left_over.into() } else { 0 };
        let end = data.len().saturating_sub(left_over);
        let (mut position, mut recent): (usize, [usize; 2]) = (start, [1, 2]);
        let mut copies: Vec<CopyNumbers> = Vec::new();
        loop {
            let wanted = any_length(random, self.literal_length_styles, end);
            let copy_start = (position + wanted).max(1);
            if copy_start + MIN_COPY_LENGTH > end {
                return copies;
            }
            let wanted = MIN_COPY_LENGTH + any_length(random, self.copy_length_styles, end);
            let copy_length = wanted.min(end - copy_start);
            let style = any_style(random, self.distance_styles);
            let distance = any_distance(random, style, recent, copy_start).clamp(1, copy_start);
            let recent_code = (recent.get(style) == Some(&distance)).then_some(style as u8);
            let literal_length = copy_start - position;
            copies.push(CopyNumbers { literal_length, copy_length, distance, recent_code });
            (position, recent) = (copy_start + copy_length, [distance, recent[0]]);
            (copy_start..position).for_each(|at| data[at] = data[at - distance]);
        }
    }
}

/// One of the bits that are set in `styles`, or any if none is.
fn any_style(random: &mut Random, styles: u8) -> usize {
    loop {
        let style = random.below(8);
        if styles == 0 || styles >> style & 1 == 1 {
            return style;
        }
    }
}

fn any_length(random: &mut Random, styles: u8, block_bytes: usize) -> usize {
    match any_style(random, styles) {
        0 => 0,
        1 => random.below(4),
        2 => random.below(16),
        // Around the width of a vector or two, also once the least copy length is added.
        3 => (8 << random.below(5)) - 6 + random.below(8),
        4 => random.below(140),
        5 => HAS_EXTRA - 3 + random.below(6),
        6 => random.below(4096) >> random.below(4),
        _ => random.below(block_bytes / 4 + 1) >> random.below(8),
    }
}

/// The styles 0 and 1 are the recent codes. The distance may be 0, or above `position`.
fn any_distance(random: &mut Random, style: usize, recent: [usize; 2], position: usize) -> usize {
    match style {
        0 | 1 => recent[style],
        2 => 1 + random.below(8),
        3 => 1 + random.below(140),
        4 => random.below(MAX_NEAR_DISTANCE) >> random.below(8),
        5 => random.below(position + 1),
        6 => position.saturating_sub(random.below(3)),
        // Either side of a border between two codes.
        _ if position <= MAX_NEAR_DISTANCE => {
            256 * random.below(position / 256 + 1) + random.below(2)
        }
        _ => MAX_NEAR_DISTANCE + (random.below(position.div_ceil(1 << 16)) << 16) + random.below(2),
    }
}

/// A change to one copy that leaves the sections in order.
#[derive(Arbitrary, Debug)]
pub struct Slip {
    /// A negative one counts from the last copy.
    index: i16,
    change: Change,
}

#[derive(Arbitrary, Debug)]
enum Change {
    LiteralLength(i8),
    CopyLength(i8),
    LiteralLengthExtra(u32),
    CopyLengthExtra(u32),
    /// It reaches one byte before the block, and so many more.
    Distance(Option<u32>),
    RecentCode(bool),
}

impl Slip {
    pub fn apply(&self, copies: &mut [CopyNumbers]) {
        let Some(index) = isize::from(self.index).checked_rem_euclid(copies.len() as isize) else {
            return;
        };
        let (earlier, later) = copies.split_at_mut(index as usize);
        let copy: &mut CopyNumbers = &mut later[0];
        let with_extra = |extra: u32| HAS_EXTRA + (extra as usize & MAX_EXTRA);
        match self.change {
            Change::LiteralLength(step) => {
                copy.literal_length = copy.literal_length.saturating_add_signed(step.into());
            }
            Change::CopyLength(step) => {
                let length = copy.copy_length.saturating_add_signed(step.into());
                copy.copy_length = length.max(MIN_COPY_LENGTH);
            }
            Change::LiteralLengthExtra(extra) => copy.literal_length = with_extra(extra),
            Change::CopyLengthExtra(extra) => {
                copy.copy_length = MIN_COPY_LENGTH + with_extra(extra);
            }
            Change::Distance(more) => {
                let lengths = earlier.iter().map(|it| it.literal_length + it.copy_length);
                let position = lengths.sum::<usize>() + copy.literal_length;
                let more = more.unwrap_or(0) as usize % (MAX_FAR_DISTANCE - position);
                (copy.distance, copy.recent_code) = (position + 1 + more, None);
            }
            Change::RecentCode(code) => copy.recent_code = Some(code.into()),
        }
    }
}

/// The first six sections, joined.
pub fn sections(copies: &[CopyNumbers]) -> Vec<u8> {
    let mut sections: [Vec<u8>; 6] = Default::default();
    let [literal_lengths, copy_lengths, codes, low_bytes, middle_bytes, extras] = &mut sections;
    for copy in copies {
        write_length(copy.literal_length, literal_lengths, extras);
        write_length(copy.copy_length - MIN_COPY_LENGTH, copy_lengths, extras);
        if let Some(code) = copy.recent_code {
            codes.push(code);
        } else if copy.distance <= MAX_NEAR_DISTANCE {
            let [low, high, _] = u24_bytes(copy.distance - 1);
            codes.push(2 + high);
            low_bytes.push(low);
        } else {
            let [low, middle, high] = u24_bytes(copy.distance - 1 - MAX_NEAR_DISTANCE);
            codes.push(192 + high);
            low_bytes.push(low);
            middle_bytes.push(middle);
        }
    }
    sections.concat()
}

fn write_length(length: usize, section: &mut Vec<u8>, extras: &mut Vec<u8>) {
    section.push(length.min(HAS_EXTRA) as u8);
    if let Some(extra) = length.checked_sub(HAS_EXTRA) {
        extras.extend(u24_bytes(extra));
    }
}

/// The bytes of `data` that none of its `copies` wrote.
pub fn literals(copies: &[CopyNumbers], mut data: &[u8]) -> Vec<u8> {
    let mut literals: Vec<u8> = Vec::new();
    for copy in copies {
        literals.extend(&data[..copy.literal_length]);
        data = &data[copy.literal_length + copy.copy_length..];
    }
    literals.extend(data);
    literals
}
