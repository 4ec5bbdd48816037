//! Contexts for numbers. Near values predict alike, so bands of them need no clustering.

use crate::huffman::histogram::{self, Histogram};
use crate::huffman::kernel::Cpu;
use crate::huffman::kernel::numeric::tally;
use crate::plan::cluster::Clusters;

const MAX_BANDS: usize = 16;
/// A band has about this many bytes for each symbol, so that its table can pay.
const BYTES_PER_SYMBOL: usize = 16;

/// Groups the bytes of `data` by the band that the byte before each lies in.
pub fn cluster(cpu: Cpu, data: &[u8]) -> Clusters {
    let counts = tally::sample(data, (data.len() / 4096).max(1));
    let wanted = (data.len() / (BYTES_PER_SYMBOL * histogram::alphabet(&counts).count()))
        .clamp(2, MAX_BANDS);
    let band_of = bands(&counts, wanted);
    let mut followers: [Histogram; MAX_BANDS] = [[0; 256]; MAX_BANDS];
    tally::by_band(data, &band_of, &mut followers);
    Clusters::of_groups(cpu, &followers, &band_of)
}

/// Cuts the circle of values into at most `wanted` bands of about equal weight. The cut starts
/// opposite the commonest value, so that it suits signed and unsigned numbers alike.
fn bands(counts: &Histogram, wanted: usize) -> [u8; 256] {
    let commonest = (0..=u8::MAX).max_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(0);
    // Roots give the rare, large values bands of their own, and those tell the most.
    let weights: Histogram = counts.map(u32::isqrt);
    let total = weights.iter().sum::<u32>() as usize;
    let (mut band_of, mut before): ([u8; 256], usize) = ([0; 256], 0);
    for byte in (0..=u8::MAX).map(|step| usize::from(step.wrapping_add(commonest ^ 0x80))) {
        let weight = weights[byte] as usize;
        band_of[byte] = ((2 * before + weight) * wanted / (2 * total + 1)) as u8;
        before += weight;
    }
    band_of
}
