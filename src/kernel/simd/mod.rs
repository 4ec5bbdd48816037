//! The few vector operations that the loops need, with a module for each instruction set.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
pub mod avx512;
#[cfg(has_neon)]
pub mod neon;
pub mod shuffles;
#[cfg(target_arch = "x86_64")]
pub mod ssse3;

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
    /// `BYTES` bytes.
    type Vector: Copy;

    fn load(self, bytes: &[u8]) -> Self::Vector;
    fn store(self, vector: Self::Vector, bytes: &mut [u8]);
    fn splat(self, byte: u8) -> Self::Vector;
    /// The same bytes in every lane.
    fn table(self, bytes: [u8; LANE_BYTES]) -> Self::Vector;

    /// Loads each lane from the place that `place_of` gives for its index.
    ///
    /// # Safety
    /// `LANE_BYTES` must be readable at each of those places.
    unsafe fn load_lanes(self, place_of: impl Fn(usize) -> *const u8) -> Self::Vector;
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
    /// The bytes of `table` at `indices`, which are below `LANE_BYTES`, or from 128 up for a 0.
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
        $crate::kernel::simd::with_avx512!(
            $cpu,
            |instructions| {
                let $simd = $crate::kernel::simd::avx512::Avx512(instructions);
                $vectors
            },
            $crate::kernel::simd::with_shuffles!($cpu, |$simd| $vectors, $portable)
        )
    };
}
pub(super) use with_simd;

/// Like `with_simd`, for the `Instructions` of AVX-512 alone.
macro_rules! with_avx512 {
    ($cpu:expr, |$avx512:ident| $work:expr, $otherwise:expr) => {{
        use $crate::kernel::simd::avx512 as sets;
        $crate::kernel::simd::first_available!(
            $cpu,
            |$avx512| $work,
            $otherwise,
            [has_avx512 => sets::processor::Processor, all() => sets::model::Model]
        )
    }};
}
pub(super) use with_avx512;

/// Like `with_simd`, for the sets that implement `Shuffles`.
macro_rules! with_shuffles {
    ($cpu:expr, |$simd:ident| $work:expr, $otherwise:expr) => {
        $crate::kernel::simd::first_available!(
            $cpu,
            |$simd| $work,
            $otherwise,
            [
                target_arch = "x86_64" => $crate::kernel::simd::avx2::Avx2,
                target_arch = "x86_64" => $crate::kernel::simd::ssse3::Ssse3,
                has_neon => $crate::kernel::simd::neon::Neon
            ]
        )
    };
}
pub(super) use with_shuffles;

/// Runs `$work` with the first of the sets that the target has and that `$cpu` chooses.
macro_rules! first_available {
    ($cpu:expr, |$name:ident| $work:expr, $otherwise:expr, [$($target:meta => $set:ty),+]) => {{
        let _: $crate::kernel::Cpu = $cpu;
        #[allow(unused_labels, reason = "a target may have none of the sets")]
        let result = 'chosen: {
            $(
                #[cfg($target)]
                if let Some($name) = <$set>::of($cpu) {
                    break 'chosen $name.run(
                        #[inline(always)]
                        || $work,
                    );
                }
            )+
            $otherwise
        };
        result
    }};
}
pub(super) use first_available;
