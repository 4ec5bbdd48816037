//! Contexts for numbers. Near values predict alike, so bands of them need no clustering.

use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;
use crate::kernel::count;
use crate::plan::cluster::Clusters;
use crate::plan::probe::dependence::{DEPENDENCE_PAIRS, are_dependent};

/// So that a pair of bands fits a byte.
const MAX_BANDS: usize = 16;
/// A band has about this many bytes for each symbol, so that its table can pay.
const BYTES_PER_SYMBOL: usize = 16;

/// Groups the bytes of `data` by the band that the byte before each lies in, unless a sample shows
/// that this tells nothing. Returns whether it has filled `clusters`.
// The caller goes on to write the codes, which needs the stack that this would hold.
#[inline(never)]
pub fn cluster(cpu: Cpu, data: &[u8], clusters: &mut Clusters) -> bool {
    let counts = count::of_one_in(cpu, (data.len() / DEPENDENCE_PAIRS).max(1), data);
    let wanted = (data.len() / (BYTES_PER_SYMBOL * histogram::alphabet(&counts).count()))
        .clamp(2, MAX_BANDS);
    let band_of = bands(&counts, wanted);
    if !are_dependent(cpu, data, |byte| band_of[usize::from(byte)]) {
        return false;
    }
    clusters.set_groups::<MAX_BANDS>(cpu, data, &band_of);
    true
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
