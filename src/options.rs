//! What a caller can choose when compressing.

use crate::edition::Edition;
use crate::format::block::Kind;
use std::num::NonZeroUsize;

/// How to compress. Decoding needs no options.
///
/// ```
/// use hufz::{Level, Options};
///
/// let for_f32 = Options::new().level(Level::Fast).record_size(4);
/// let packed = hufz::compress(&[0; 4000], &for_f32);
/// assert!(packed.len() < 100);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) level: Level,
    /// The planes of the first edition that go with `record_size`.
    pub(crate) stride: Stride,
    pub(crate) record_size: Option<NonZeroUsize>,
    pub(crate) item_size: Option<NonZeroUsize>,
    pub(crate) edition: Edition,
    pub(crate) is_rsyncable: bool,
}

impl Options {
    /// The defaults, which are those of the `hufz` command.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the coding method.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets how hard [`Algorithm::Auto`] tries. The other algorithms have no levels.
    #[must_use]
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Sets the record size to 1, 2, 4 or 8. [`record_size`](Self::record_size) takes any size.
    #[must_use]
    pub fn stride(self, stride: Stride) -> Self {
        self.record_size(stride.forced().unwrap_or(0))
    }

    /// Sets the size of one number or record, in bytes. With 0, the default, it is found from the
    /// data. Up to 16 bytes, no other size is tried. A larger size may also be a row of a grid, so
    /// the encoder tries it as both.
    ///
    /// [`Level::Fast`], [`Algorithm::Static`] and [`Edition::First`] know only the sizes 1, 2, 4
    /// and 8, and take the largest that divides this one. The adaptive and FGK algorithms ignore it.
    #[must_use]
    pub fn record_size(self, bytes: usize) -> Self {
        let stride = match bytes.trailing_zeros() {
            _ if bytes == 0 => Stride::Auto,
            0 => Stride::One,
            1 => Stride::Two,
            2 => Stride::Four,
            _ => Stride::Eight,
        };
        Self { stride, record_size: NonZeroUsize::new(bytes), ..self }
    }

    /// Gives the size of one item of an array, in bytes, as a hint; 0 is none. The encoder tries it
    /// beside the sizes that it finds, such as that of three coordinates together.
    #[must_use]
    pub fn item_size(self, bytes: usize) -> Self {
        Self { item_size: NonZeroUsize::new(bytes), ..self }
    }

    /// Writes only what a decoder of this edition of the format reads.
    #[must_use]
    pub fn edition(self, edition: Edition) -> Self {
        Self { edition, ..self }
    }

    /// Makes a change in the data change only the output near it, so that rsync and backup programs
    /// can reuse the rest. It costs a few percent in size.
    ///
    /// Input of 1 MiB or more then becomes several frames, cut where its content says. Every edition
    /// reads those, but no check notices if a whole frame is lost, and
    /// [`Decoder::single_frame`](crate::Decoder::single_frame) reads only the first.
    #[must_use]
    pub fn rsyncable(self, is_rsyncable: bool) -> Self {
        Self { is_rsyncable, ..self }
    }

    /// The level that the encoder works at.
    pub(crate) fn effective_level(&self) -> Level {
        if self.algorithm == Algorithm::Context { Level::Best } else { self.level }
    }

    /// Whether the algorithm and the edition have copies.
    pub(crate) fn allows_copies(&self) -> bool {
        self.algorithm == Algorithm::Auto && self.edition.allows(Kind::Copies)
    }

    /// Whether the caller has said that there are numbers.
    pub(crate) fn has_size_hint(&self) -> bool {
        self.item_size.or(self.record_size).is_some()
    }
}

/// The coding method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The cheapest kind for each block, within the [`Level`]. Very short input is coded
    /// adaptively where that is smaller.
    #[default]
    Auto,
    /// One exact Huffman tree to a block, even where that grows the input.
    Static,
    /// Adaptive Huffman with EOS and ESC. It sends no table, so it suits frequent flushes.
    Adaptive,
    /// The adaptive coder of Faller, Gallager and Knuth.
    Fgk,
    /// Up to 32 tables to a block, chosen by the previous byte, and no copies.
    Context,
}

/// How much time [`Algorithm::Auto`] spends for a smaller output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Quicker codes, no copies, and no search for numbers beyond their size of 2, 4 or 8 bytes:
    /// `hufz -1`.
    Fast,
    /// Copies repeated strings, finds numbers and their type, and starts a new block where the data
    /// changes.
    #[default]
    Default,
    /// The shortest codes, a longer search, and tables chosen by the previous byte: `hufz --best`.
    Best,
}

/// The size of one value. Each of its bytes goes to a *plane*, which has tables of its own.
/// [`Options::record_size`] takes any other size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stride {
    /// Found for each block, where the level and the algorithm allow analysis.
    #[default]
    Auto,
    /// No planes.
    One,
    /// 16-bit numbers.
    Two,
    /// 32-bit numbers.
    Four,
    /// 64-bit numbers.
    Eight,
}

impl Stride {
    pub(crate) fn forced(self) -> Option<usize> {
        match self {
            Self::Auto => None,
            Self::One => Some(1),
            Self::Two => Some(2),
            Self::Four => Some(4),
            Self::Eight => Some(8),
        }
    }
}
