//! The choices that the fuzzer makes.

use arbitrary::Arbitrary;
use hufz::{Algorithm, Edition, Level, Options, Stride};

/// Any number of choices from a few bytes, which repeat.
#[derive(Arbitrary, Debug)]
pub struct Dice {
    #[arbitrary(default)]
    next: usize,
    bytes: Vec<u8>,
}

impl Dice {
    pub fn byte(&mut self) -> u8 {
        self.next = if self.next < self.bytes.len() { self.next + 1 } else { 1 };
        self.bytes.get(self.next - 1).copied().unwrap_or(0)
    }

    /// A number below `count`, which is at most 256.
    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.byte()) % count
    }

    /// A number of up to `bits` bits, and a short one as often as a long one.
    pub fn magnitude(&mut self, bits: usize) -> usize {
        let width = self.below(bits + 1);
        (0..width.div_ceil(8)).fold(0, |all, _| all << 8 | usize::from(self.byte())) % (1 << width)
    }
}

/// The size of a record or an item.
#[derive(Arbitrary, Debug)]
enum Size {
    Unknown,
    Stride(u8),
    Short(u8),
    Scaled { count: u16, shift: u8 },
    NearMax(u8),
}

/// Any options.
#[derive(Arbitrary, Debug)]
pub struct Choices {
    algorithm: u8,
    level: u8,
    edition: u8,
    record_size: Option<Size>,
    item_size: Option<Size>,
}

impl Choices {
    pub fn options(&self) -> Options {
        use Algorithm::{Adaptive, Auto, Context, Fgk, Static};
        let algorithm = match self.algorithm % 16 {
            ..12 => Auto,
            rare => [Static, Context, Adaptive, Fgk][usize::from(rare - 12)],
        };
        let levels = [Level::Default, Level::Fast, Level::Best, Level::Default];
        let editions = [Edition::First, Edition::Second, Edition::Third, Edition::Fourth];
        let options = Options::new()
            .algorithm(algorithm)
            .level(levels[usize::from(self.level) % levels.len()])
            .edition(editions[usize::from(self.edition() - 1)])
            .item_size(bytes(&self.item_size));
        match self.record_size {
            Some(Size::Stride(index)) => options.stride(
                [Stride::One, Stride::Two, Stride::Four, Stride::Eight][usize::from(index % 4)],
            ),
            _ => options.record_size(bytes(&self.record_size)),
        }
    }

    /// The same, but with the default in place of each slow choice.
    pub fn hurried(self) -> Self {
        let algorithm = if self.algorithm % 16 > 12 { 0 } else { self.algorithm };
        Self { algorithm, level: self.level % 2, ..self }
    }

    /// The number of the edition that `options` asks for.
    pub fn edition(&self) -> u8 {
        [4, 1, 2, 3, 4, 4][usize::from(self.edition % 6)]
    }
}

fn bytes(size: &Option<Size>) -> usize {
    match *size {
        None | Some(Size::Unknown) => 0,
        Some(Size::Stride(index)) => 1 << (index % 4),
        Some(Size::Short(last)) => usize::from(last) + 1,
        Some(Size::Scaled { count, shift }) => {
            usize::from(count).wrapping_shl(shift.saturating_sub(192).into())
        }
        Some(Size::NearMax(distance)) => usize::MAX - usize::from(distance),
    }
}
