//! Contexts for numbers. Near values predict alike, so bands of them need no clustering.

use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;
use crate::kernel::count;
use crate::plan::cluster::Clusters;
use crate::plan::cost::Estimate;

/// So that a pair of bands fits a byte.
const MAX_BANDS: usize = 16;
/// The size of both samples: 16 for each pair of bands.
const PROBE_PAIRS: usize = 4096;
/// A band has about this many bytes for each symbol, so that its table can pay.
const BYTES_PER_SYMBOL: usize = 16;
/// Bands must save a bit in this many pairs beyond chance, or their tables will not pay.
const PAIRS_PER_GAINED_BIT: u64 = 100;

/// Groups the bytes of `data` by the band that the byte before each lies in, unless a sample shows
/// that this tells nothing. Returns whether it has filled `clusters`.
// The caller goes on to write the codes, which needs the stack that this would hold.
#[inline(never)]
pub fn cluster(cpu: Cpu, data: &[u8], clusters: &mut Clusters) -> bool {
    let counts = count::of_one_in((data.len() / PROBE_PAIRS).max(1), data);
    let wanted = (data.len() / (BYTES_PER_SYMBOL * histogram::alphabet(&counts).count()))
        .clamp(2, MAX_BANDS);
    let band_of = bands(&counts, wanted);
    if !are_related(cpu, data, &band_of) {
        return false;
    }
    clusters.set_groups::<MAX_BANDS>(cpu, data, &band_of);
    true
}

/// Whether the bands of two neighbours depend on each other, by more than chance.
fn are_related(cpu: Cpu, data: &[u8], band_of: &[u8; 256]) -> bool {
    let [mut pairs, mut singles]: [Histogram; 2] = [[0; 256]; 2];
    for pair in data.windows(2).step_by((data.len() / PROBE_PAIRS) | 1) {
        let [first, second] =
            [pair[0], pair[1]].map(|byte| usize::from(band_of[usize::from(byte)]));
        pairs[first * MAX_BANDS + second] += 1;
        singles[first] += 1;
        singles[second] += 1;
    }
    let [joint, apart] = [pairs, singles].map(|counts| Estimate::of(cpu, &counts));
    // Chance alone gains about 0.72 bits for each pair of bands.
    joint.payload_bits + joint.symbols * 3 / 4 + joint.total / PAIRS_PER_GAINED_BIT
        < apart.payload_bits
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_rise_through_signed_values() {
        let counts: Histogram = std::array::from_fn(|byte| {
            10_000_u32.unbounded_shr((byte as i8).unsigned_abs().into())
        });
        let band_of = bands(&counts, 4);
        let rising: Vec<u8> =
            (i8::MIN..=i8::MAX).map(|it| band_of[usize::from(it as u8)]).collect();
        assert!(rising.is_sorted() && (rising[0], rising[255]) == (0, 3));
    }
}
