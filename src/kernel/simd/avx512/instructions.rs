//! The AVX-512 instructions that the loops use.

/// The bytes of a vector.
pub const VECTOR_BYTES: usize = 64;

/// A vector in memory. Wider elements are little-endian.
pub type Bytes = [u8; VECTOR_BYTES];

/// The constant whose byte at each place is `$byte`.
macro_rules! bytes {
    (|$place:ident| $byte:expr) => {
        const {
            let (mut bytes, mut $place): ([u8; 64], usize) = ([0; 64], 0);
            while $place < 64 {
                bytes[$place] = $byte as u8;
                $place += 1;
            }
            bytes
        }
    };
}
pub(in crate::kernel) use bytes;

/// One method to an instruction. Holding a value proves that they can be run.
///
/// `BITS` is the width of an element: 8, 16, 32 or 64. Elements are unsigned, and arithmetic wraps.
/// Bit i of a mask stands for element i. A *quarter* is 16 bytes.
pub trait Instructions: Copy {
    /// 64 bytes.
    type Vector: Copy;

    /// `vmovdqu8`.
    fn load(self, bytes: Bytes) -> Self::Vector;
    /// `vmovdqu8`.
    fn bytes(self, vector: Self::Vector) -> Bytes;
    /// `vpbroadcast`: the low `BITS` of `value` in each element.
    fn splat<const BITS: u32>(self, value: u64) -> Self::Vector;
    /// `vbroadcasti32x4`: the same bytes in each quarter.
    fn splat_quarter(self, bytes: [u8; 16]) -> Self::Vector;

    /// `vpand`.
    fn and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpor`.
    fn or(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpadd`.
    fn add<const BITS: u32>(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpsub`.
    fn sub<const BITS: u32>(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpminub`.
    fn min_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpmaxub`.
    fn max_bytes(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// `vpabsb`: the magnitude of each byte, read as signed.
    fn abs_bytes(self, vector: Self::Vector) -> Self::Vector;
    /// `vpsadbw`: in each 64 bits, the sum of their bytes.
    fn sum_bytes(self, vector: Self::Vector) -> Self::Vector;
    /// `vpmaddwd`: in each 32 bits, the sum of the two products of signed 16-bit elements.
    fn multiply_add(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;

    /// `vpsllv`, for 16 bits or more. A count from `BITS` up gives 0.
    fn shift_left<const BITS: u32>(self, vector: Self::Vector, by: Self::Vector) -> Self::Vector;
    /// `vpsrlv`, likewise.
    fn shift_right<const BITS: u32>(self, vector: Self::Vector, by: Self::Vector) -> Self::Vector;
    /// `vpmultishiftqb`: for each byte of `starts`, the 8 bits that start there in the same 64 bits
    /// of `vector`. Both the start and the bits wrap around.
    fn bit_fields(self, vector: Self::Vector, starts: Self::Vector) -> Self::Vector;

    /// `vpcmpub`: where the byte of `left` is the greater.
    fn greater(self, left: Self::Vector, right: Self::Vector) -> u64;
    /// `vpcmpub`: where the bytes differ.
    fn differing(self, left: Self::Vector, right: Self::Vector) -> u64;
    /// `vpmovb2m`: the top bit of each byte.
    fn top_bits(self, vector: Self::Vector) -> u64;
    /// `vpblendm`. The compiler makes it the mask of the instruction that gives `set`.
    fn select<const BITS: u32>(
        self,
        mask: u64,
        set: Self::Vector,
        clear: Self::Vector,
    ) -> Self::Vector;

    /// `vpshufb`: bytes of the same quarter, at indices modulo 16. An index from 128 up gives 0.
    fn shuffle(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// `vpermb`: the bytes at indices modulo 64.
    fn permute(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// `vpermi2b`: the bytes at indices modulo 128.
    fn permute_two(self, table: [Self::Vector; 2], indices: Self::Vector) -> Self::Vector;
    /// `vpunpckl` and `vpunpckh`: elements of `even` and `odd` in turn, from the first half of each
    /// quarter, and from the second.
    fn zip<const BITS: u32>(self, even: Self::Vector, odd: Self::Vector) -> [Self::Vector; 2];
    /// `vpcompressb`: the bytes that `mask` selects, and then what `vector` has in the other places.
    fn compress(self, mask: u64, vector: Self::Vector) -> Self::Vector;
    /// `vpexpandb`: the first bytes of `vector` where `mask` is set, and those of `fill` elsewhere.
    fn expand(self, mask: u64, vector: Self::Vector, fill: Self::Vector) -> Self::Vector;
}

/// Each 64 bits of `vector`.
#[inline(always)]
pub fn words<I: Instructions>(avx512: I, vector: I::Vector) -> [u64; 8] {
    let bytes: Bytes = avx512.bytes(vector);
    std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]))
}

/// 256 bytes in four registers.
pub struct ByteTable<I: Instructions>([[I::Vector; 2]; 2]);

impl<I: Instructions> ByteTable<I> {
    /// Loads `table`.
    #[inline(always)]
    pub fn new(avx512: I, table: &[u8; 256]) -> Self {
        let parts: &[Bytes] = table.as_chunks().0;
        Self([
            [avx512.load(parts[0]), avx512.load(parts[1])],
            [avx512.load(parts[2]), avx512.load(parts[3])],
        ])
    }

    /// The entry for each byte of `indices`.
    #[inline(always)]
    pub fn look_up(&self, avx512: I, indices: I::Vector) -> I::Vector {
        let [low, high] = self.0;
        let (low, high) = (avx512.permute_two(low, indices), avx512.permute_two(high, indices));
        avx512.select::<8>(avx512.top_bits(indices), high, low)
    }
}
