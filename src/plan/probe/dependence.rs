//! Tests whether a byte says anything of the next.

use crate::huffman::histogram::Histogram;
use crate::kernel::Cpu;
use crate::plan::price::{Estimate, sample_bias_bits};

/// The pairs that `are_dependent` looks at: 16 for each pair of classes.
pub const DEPENDENCE_PAIRS: usize = 4096;

/// Whether the classes of two neighbours in `data` depend on each other, by more than chance and by
/// enough to pay for more tables. `class_of` gives a byte one of 16.
pub fn are_dependent(cpu: Cpu, data: &[u8], class_of: impl Fn(u8) -> u8) -> bool {
    /// Tables do not pay for less than one bit in this many pairs.
    const PAIRS_PER_GAINED_BIT: u64 = 64;
    let [mut pairs, mut singles]: [Histogram; 2] = [[0; 256]; 2];
    for pair in data.windows(2).step_by((data.len() / DEPENDENCE_PAIRS) | 1) {
        let [first, second] = [pair[0], pair[1]].map(|byte| usize::from(class_of(byte)));
        pairs[16 * first + second] += 1;
        singles[first] += 1;
        singles[second] += 1;
    }
    let [joint, apart] = [&pairs, &singles].map(|counts| Estimate::of(cpu, counts));
    joint.payload_bits + sample_bias_bits(joint.symbols) + joint.total / PAIRS_PER_GAINED_BIT
        < apart.payload_bits
}
