//! What a caller can choose when compressing.

/// How to compress. Decoding needs no options.
///
/// ```
/// use hufz::{Level, Options, Stride};
///
/// let for_f32 = Options::new().level(Level::Fast).stride(Stride::Four);
/// let packed = hufz::compress(&[0; 4000], &for_f32);
/// assert!(packed.len() < 100);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) level: Level,
    pub(crate) stride: Stride,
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

    /// Sets the bytes to a number. The adaptive and FGK algorithms have no planes, and ignore it.
    #[must_use]
    pub fn stride(self, stride: Stride) -> Self {
        Self { stride, ..self }
    }
}

/// The coding method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The cheapest kind for each block, within the [`Level`]. Input of up to 64 KiB is coded
    /// adaptively where that is smaller.
    #[default]
    Auto,
    /// One exact Huffman tree to a block, even where that grows the input.
    Static,
    /// Adaptive Huffman with EOS and ESC. It sends no table, so it suits frequent flushes.
    Adaptive,
    /// The adaptive coder of Faller, Gallager and Knuth.
    Fgk,
    /// Up to 32 tables to a block, chosen by the previous byte.
    Context,
}

/// How much time [`Algorithm::Auto`] spends for a smaller output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// No analysis: `hufz -1`.
    Fast,
    /// Planes, runs and block splitting.
    #[default]
    Default,
    /// Also contexts and packed tables: `hufz --best`.
    Best,
}

/// The bytes to a number. Each byte of a number goes to a plane with a table of its own.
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
