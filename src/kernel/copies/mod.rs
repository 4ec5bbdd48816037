//! The loops that find repeated strings, and that repeat them.
//!
//! A *copy* is some literals, and then a string that stands some distance back. Each loop is written
//! once, over a way to compare or to repeat bytes that is either portable or made of vectors.
//!
//! | Module | Job |
//! | --- | --- |
//! | `fast`, `lazy` | The two match finders |
//! | `matching` | What both do: hash a string, and measure a match |
//! | `far` | A quick test for long repeats |
//! | `parse` | The copies that they have found |
//! | `distances` | Distances to and from their codes |
//! | `execute` | Turns copies back into data, with the `moves` of whole steps |

pub mod distances;
pub mod execute;
pub mod far;
pub mod fast;
pub mod lazy;
pub mod matching;
mod moves;
pub mod parse;

/// The copy length that the byte 0 stands for.
pub const MIN_COPY_BYTES: usize = 4;
/// The byte of a length that has an extra.
pub const LONG_LENGTH: u8 = 255;
/// The bytes in an extra.
pub const EXTRA_BYTES: usize = 3;

/// The bytes that the loops compare or move at a time.
const STEP_BYTES: usize = 32;

/// The sections of a copies body's string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sections<'a> {
    /// A byte for each copy.
    pub literal_lengths: &'a [u8],
    /// A byte for each copy.
    pub copy_lengths: &'a [u8],
    /// A byte for each copy.
    pub distance_codes: &'a [u8],
    /// A byte for each new distance.
    pub low_bytes: &'a [u8],
    /// A byte for each far distance.
    pub middle_bytes: &'a [u8],
    /// The rest of each long length.
    pub extras: &'a [u8],
    /// The bytes that no copy repeats.
    pub literals: &'a [u8],
}

impl<'a> Sections<'a> {
    /// As they stand in the string.
    pub fn in_order(&self) -> [&'a [u8]; 7] {
        [
            self.literal_lengths,
            self.copy_lengths,
            self.distance_codes,
            self.low_bytes,
            self.middle_bytes,
            self.extras,
            self.literals,
        ]
    }

    /// The length of the string.
    pub fn total_bytes(&self) -> usize {
        self.in_order().iter().map(|section| section.len()).sum()
    }
}
