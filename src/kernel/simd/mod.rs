//! The few vector operations that the numeric loops and the scan need, for any width.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(has_avx512)]
pub mod avx512;
pub mod instructions;
pub mod model;
#[cfg(has_neon)]
pub mod neon;
#[cfg(any(target_arch = "x86_64", has_neon))]
mod shuffles;
pub mod wide;

/// The bytes in a *lane*. `shuffle` and `zip` work in each lane by itself.
pub const LANE_BYTES: usize = 16;
/// No vector is longer.
pub const MAX_VECTOR_BYTES: usize = 64;
/// For each place in a lane, the bit of that place modulo 8.
pub const BIT_OF_PLACE: [u8; LANE_BYTES] =
    [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// A set of vector instructions. Holding a value proves that the processor has them.
///
/// Arithmetic is on unsigned bytes, and wraps. A method that takes a slice uses its first `BYTES`
/// bytes, and panics if it has fewer.
pub trait Simd: Copy {
    /// A multiple of `LANE_BYTES`.
    const BYTES: usize;
    type Vector: Copy;

    fn load(self, bytes: &[u8]) -> Self::Vector;
    fn store(self, vector: Self::Vector, bytes: &mut [u8]);
    fn splat(self, byte: u8) -> Self::Vector;
    /// The same bytes in every lane.
    fn table(self, bytes: [u8; LANE_BYTES]) -> Self::Vector;

    /// Loads lane i from `first + i * step`.
    ///
    /// # Safety
    /// `LANE_BYTES` must be readable at each of those places.
    unsafe fn load_lanes(self, first: *const u8, step: usize) -> Self::Vector;
    fn lane(self, vector: Self::Vector, index: usize) -> [u8; LANE_BYTES];

    fn and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn or(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn sub(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn min(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn max(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The magnitude of each byte, read as signed: 0 to 128.
    fn abs(self, vector: Self::Vector) -> Self::Vector;
    /// Each byte divided by 16.
    fn high_nibbles(self, vector: Self::Vector) -> Self::Vector;
    /// The bytes of `table` at `indices`, which are below `LANE_BYTES`.
    fn shuffle(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// For each byte, the entry at its low nibble in the table that its top bit chooses.
    ///
    /// As given here it suits x86, whose `shuffle` takes any index and gives 0 from 128 up.
    #[inline(always)]
    fn shuffle_halves(self, [low, high]: [Self::Vector; 2], bytes: Self::Vector) -> Self::Vector {
        self.or(self.shuffle(low, bytes), self.shuffle(high, self.add(bytes, self.splat(128))))
    }
    /// Elements of `WIDTH` bytes (1, 2, 4 or 8), from `even` and `odd` in turn: those of each
    /// lane's first half, and those of its second.
    fn zip<const WIDTH: usize>(self, even: Self::Vector, odd: Self::Vector) -> [Self::Vector; 2];

    /// Each byte plus all before it.
    fn running_sum(self, vector: Self::Vector) -> Self::Vector;
    /// The last byte, in every place.
    fn splat_last(self, vector: Self::Vector) -> Self::Vector;
    /// The sum of all bytes, which does not wrap.
    fn total(self, vector: Self::Vector) -> u32;

    /// Bit i is set where byte i differs.
    fn differing(self, left: Self::Vector, right: Self::Vector) -> u64;
    /// Copies the bytes that `marks` selects to the start of `target`. The rest of its `BYTES`
    /// bytes may change too.
    fn compress(self, source: &[u8], marks: u64, target: &mut [u8]);
    /// Spreads the first bytes of `source` over the places that `marks` selects, and puts `fill`
    /// in the others.
    fn expand(self, source: &[u8], marks: u64, fill: u8, target: &mut [u8]);
}

/// Evaluates `$vectors` with `$simd` bound to the instructions of `$cpu`, or `$portable` if it has
/// none. What `$vectors` calls must be `#[inline(always)]`, to be compiled for those instructions.
macro_rules! with_simd {
    ($cpu:expr, |$simd:ident| $vectors:expr, $portable:expr) => {
        $crate::kernel::simd::with_wide!(
            $cpu,
            |instructions| {
                let $simd = $crate::kernel::simd::wide::Wide(instructions);
                $vectors
            },
            'narrow: {
                #[cfg(target_arch = "x86_64")]
                if let Some($simd) = $crate::kernel::simd::avx2::Avx2::of($cpu) {
                    break 'narrow $cpu.run(
                        #[inline(always)]
                        || $vectors,
                    );
                }
                #[cfg(has_neon)]
                if let Some($simd) = $crate::kernel::simd::neon::Neon::of($cpu) {
                    break 'narrow $vectors;
                }
                break 'narrow $portable;
            }
        )
    };
}
pub(super) use with_simd;

/// Evaluates `$work` with `$wide` bound to the wide instructions of `$cpu`, or `$narrow` if it has
/// none. What `$work` calls must be `#[inline(always)]`, to be compiled for those instructions.
macro_rules! with_wide {
    ($cpu:expr, |$wide:ident| $work:expr, $narrow:expr) => {
        'wide: {
            use $crate::kernel::simd::{self, instructions::Instructions};
            #[cfg(has_avx512)]
            if let Some($wide) = simd::avx512::Avx512::of($cpu) {
                break 'wide Instructions::run(
                    $wide,
                    #[inline(always)]
                    || $work,
                );
            }
            if let Some($wide) = simd::model::Model::of($cpu) {
                break 'wide Instructions::run(
                    $wide,
                    #[inline(always)]
                    || $work,
                );
            }
            break 'wide $narrow;
        }
    };
}
pub(super) use with_wide;
