//! Data and options from a few bytes. The tuned loops start only at lengths far beyond a fuzzer's input.

use arbitrary::Arbitrary;
use hufz::{Algorithm, Level, Options, Stride};

#[derive(Arbitrary, Debug)]
enum Part {
    Literal(Vec<u8>),
    Run { byte: u8, length: u16 },
    Noise(Noise),
}

/// Bytes of a skewed distribution, which may depend on the place in a number and on the byte before.
#[derive(Arbitrary, Debug)]
struct Noise {
    length: u16,
    /// Few values make the part long, since that is slow.
    scale: u8,
    lowest: u8,
    span: u8,
    skew: u8,
    lane_step: u8,
    stride: u8,
    follows_previous: bool,
}

impl Noise {
    fn append_to(&self, data: &mut Vec<u8>) {
        let scale: usize = match self.scale {
            0xA5 => 20,
            0xA0..0xB0 => 3,
            _ => 1,
        };
        let mut state = u64::from(self.length) | 1 << 40;
        let mut previous: u8 = 0;
        data.extend((0..usize::from(self.length) * scale).map(|index| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let uniform: u64 = ((state >> 48) * (u64::from(self.span) + 1)) >> 16;
            let skewed =
                (uniform >> (((state >> 32 & 0xFF) * u64::from(self.skew % 16)) >> 8)) as u8;
            let lane = (index & ((1 << (self.stride % 4)) - 1)) as u8;
            let base: u8 = if self.follows_previous { previous } else { self.lowest };
            previous = base.wrapping_add(skewed).wrapping_add(lane.wrapping_mul(self.lane_step));
            previous
        }));
    }
}

#[derive(Arbitrary, Debug)]
pub struct Data(Vec<Part>);

impl Data {
    pub fn expand(&self, max_bytes: usize) -> Vec<u8> {
        let mut data: Vec<u8> = Vec::new();
        for part in self.0.iter().take(6) {
            match part {
                _ if data.len() >= max_bytes => break,
                Part::Literal(bytes) => data.extend(bytes),
                Part::Run { byte, length } => data.resize(data.len() + usize::from(*length), *byte),
                Part::Noise(noise) => noise.append_to(&mut data),
            }
        }
        data.truncate(max_bytes);
        // With no room to spare, the sanitizer sees a read past the end.
        data.shrink_to_fit();
        data
    }
}

#[derive(Arbitrary, Debug)]
pub struct Choices([u8; 3]);

impl Choices {
    pub fn options(&self) -> Options {
        use Algorithm::{Adaptive, Auto, Context, Fgk, Static};
        let [algorithm, level, stride] = self.0.map(usize::from);
        Options::new()
            .algorithm([Auto, Static, Context, Adaptive, Fgk][algorithm % 5])
            .level([Level::Default, Level::Fast, Level::Best][level % 3])
            .stride(
                [Stride::Auto, Stride::One, Stride::Two, Stride::Four, Stride::Eight][stride % 5],
            )
    }
}
