//! What detectors propose and the estimator prices, as plain values.

use crate::format::map::Column;
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::Formula;
use crate::kernel::numeric::values::ValueType;
use crate::plan::effort::Effort;
use crate::plan::trace;
use std::fmt::Display;
use std::ops::Range;

/// Some bytes of a chunk that may become a block, and how closely to look at them.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub data: &'a [u8],
    /// The place of `data` in the chunk.
    pub start: usize,
    pub effort: &'a Effort,
}

impl Stretch<'_> {
    /// Its place in the chunk.
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.data.len()
    }

    /// Those of its bytes that lie in `range` of the chunk.
    pub fn within(self, range: Range<usize>) -> Self {
        let data: &[u8] = &self.data[range.start - self.start..range.end - self.start];
        Self { data, start: range.start, ..self }
    }

    /// The bits that the time of so many `passes` over its bytes is worth. A step of the search that
    /// takes this long cannot pay where the price is already lower.
    pub fn worth_of_passes(self, passes: u64) -> u64 {
        passes * 8 * self.data.len() as u64 / self.effort.bits_per_pass
    }

    /// Tells `hufz-lab why` the `reason` why a `candidate` gets no price.
    pub fn report_dropped(self, candidate: impl Display, reason: &'static str) {
        trace::dropped(&self.range(), candidate, reason);
    }
}

/// One way to code a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub coding: Coding,
    /// That of the data, before any map. With a map, a record holds whole values.
    pub shape: Shape,
}

impl Candidate {
    pub const PLAIN: Self = Self { coding: Coding::Plain, shape: Shape::of_stride(1) };

    pub fn records(shape: Shape) -> Self {
        Self { coding: Coding::Records, shape }
    }

    pub fn dictionary(self) -> Option<DictionaryMap> {
        match self.coding {
            Coding::Dictionary(map) => Some(map),
            _ => None,
        }
    }

    /// The same for a stretch that starts so many `bytes` earlier.
    pub fn starting_earlier(mut self, bytes: usize) -> Self {
        if let Coding::Formula(FormulaMap { values, .. })
        | Coding::Dictionary(DictionaryMap { values, .. }) = &mut self.coding
        {
            values.head_bytes = (values.head_bytes + bytes) % values.size();
        }
        self
    }
}

/// The kind of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// No numbers: the bytes are left to the plain encoder.
    Plain,
    /// Records with no map.
    Records,
    Formula(FormulaMap),
    Dictionary(DictionaryMap),
}

/// How data repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in a record: 1 to 256.
    pub stride: usize,
    /// The records in a row, if a record may be predicted from the one a row before it: 1 or more.
    pub row: Option<usize>,
}

impl Shape {
    pub const fn of_stride(stride: usize) -> Self {
        Self { stride, row: None }
    }

    /// The bytes in a row, or else in a record.
    pub fn period(self) -> usize {
        self.stride * self.row.unwrap_or(1)
    }

    /// The same period in records of whole values of `size` bytes, if there are such.
    pub fn widened(self, size: usize) -> Option<Self> {
        if self.stride.is_multiple_of(size) {
            return Some(self);
        }
        let has_whole_rows = self.row.is_some() && self.period().is_multiple_of(size);
        has_whole_rows.then(|| Self { stride: size, row: Some(self.period() / size) })
    }
}

/// What the values of a map are, and where they lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Values {
    pub value_type: ValueType,
    /// Whether they have a sign and a magnitude, as floats do. Otherwise they are two's complement.
    pub are_floats: bool,
    /// The bytes of the stretch before the first value: fewer than a value has.
    pub head_bytes: usize,
}

impl Values {
    /// The bytes in a value.
    pub fn size(self) -> usize {
        self.value_type.size
    }

    /// A signed integer that sorts as `value` does.
    #[inline(always)]
    pub fn sort_key(self, value: u64) -> i64 {
        let top = (value << self.value_type.spare_bits()) as i64;
        let flipped: u64 = if self.are_floats { (top >> 63) as u64 >> 1 } else { 0 };
        (top ^ flipped as i64) >> self.value_type.spare_bits()
    }
}

/// A map whose latents are the integers of a formula, less `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormulaMap {
    pub values: Values,
    pub formula: Formula,
    pub offset: u64,
    pub latent_size: usize,
}

impl FormulaMap {
    /// Fills `column` for `data`.
    pub fn apply(self, cpu: Cpu, data: &[u8], column: &mut Column) {
        let Values { value_type, head_bytes, .. } = self.values;
        let values: &[u8] = column.restart(data, head_bytes, [self.latent_size, value_type.size]);
        column.solve(cpu, values, self.formula, value_type.is_big_endian, self.offset);
    }
}

/// A map whose latents are places in a list of the distinct values, its *entries*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DictionaryMap {
    pub values: Values,
    /// This many fields take turns in the data, and each has its own run of entries.
    pub fields: usize,
    /// Whether the commonest entries come first. Otherwise they are sorted by value.
    pub is_by_frequency: bool,
    /// How many entries there are. Until the dictionary is built, this is an estimate.
    pub entries: usize,
}

/// The plane in which to look for rows. The estimator finds it, and the row detector reads it.
#[derive(Clone, Copy)]
pub struct RowProbe {
    pub stride: usize,
    pub plane: usize,
    /// -1 or 1 for the neighbouring plane that holds the next lower byte of its number, or 0 for none.
    pub low_side: i8,
    /// Whether differences shrink it.
    pub is_smooth: bool,
}

impl RowProbe {
    /// For data that shows no record size.
    pub const BYTES: Self = Self { stride: 1, plane: 0, low_side: 0, is_smooth: false };
}
