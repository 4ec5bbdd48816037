//! The loops for shuffles within lanes of 16 bytes. `portable` has the conditions for each.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code, unused_imports))]

mod groups;
mod merge;
mod split;

pub use groups::{look_up, pack, unpack};
pub use merge::merge;
pub use split::split;

use crate::kernel::simd::LANE_BYTES;
use crate::kernel::simd::shuffles::Shuffles;

type Lane = [u8; LANE_BYTES];

/// The ones in each byte, for a set that cannot count them quickly.
static ONES: [u8; 256] = {
    let (mut ones, mut byte) = ([0; 256], 0);
    while byte < 256 {
        ones[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    ones
};

/// The ones in `byte`, which is below 256.
#[inline(always)]
fn ones_of_byte<S: Shuffles>(byte: usize) -> usize {
    if S::HAS_POPCNT { byte.count_ones() as usize } else { ONES[byte % 256].into() }
}

/// The ones in up to 8 bytes.
#[inline(always)]
fn ones_in<S: Shuffles>(bytes: &[u8]) -> usize {
    if !S::HAS_POPCNT {
        return bytes.iter().map(|&byte| ones_of_byte::<S>(byte.into())).sum();
    }
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word).count_ones() as usize
}
