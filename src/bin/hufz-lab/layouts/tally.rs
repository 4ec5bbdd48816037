//! Counts input of any length, and measures the counts.

use hufz::__private::huffman::builder::{Construction, Ties};
use hufz::__private::huffman::histogram::{self, Counts};
use hufz::__private::kernel::count;
use std::io::{self, Write};

/// Counts what is written to it.
pub struct Tally {
    pub counts: Counts,
    /// The bytes that occur, in order of appearance.
    alphabet: Vec<u8>,
}

impl Tally {
    pub fn of(data: &[u8]) -> Self {
        let mut tally = Self { counts: [0; 256], alphabet: Vec::new() };
        tally.add(data);
        tally
    }

    fn add(&mut self, data: &[u8]) {
        for piece in data.chunks(1 << 20) {
            histogram::add(&mut self.counts, &count::of_block(piece));
            if histogram::alphabet(&self.counts).count() > self.alphabet.len() {
                let mut is_known = [false; 256];
                self.alphabet.iter().for_each(|&byte| is_known[usize::from(byte)] = true);
                let is_new =
                    |byte: &&u8| !std::mem::replace(&mut is_known[usize::from(**byte)], true);
                self.alphabet.extend(piece.iter().filter(is_new));
            }
        }
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn alphabet(&self) -> &[u8] {
        &self.alphabet
    }

    pub fn construct(&self, ties: Ties) -> Construction {
        Construction::new(&self.counts, self.alphabet.iter().copied(), ties)
    }
}

impl Write for Tally {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.add(data);
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A code as the characters 0 and 1.
pub fn spell(path: &[bool]) -> String {
    path.iter().map(|&bit| if bit { '1' } else { '0' }).collect()
}

/// The bits for each symbol that no code for single symbols can beat. No weight may be 0.
pub fn entropy(weights: impl Iterator<Item = u64> + Clone) -> f64 {
    let total = weights.clone().sum::<u64>() as f64;
    let term = |weight: u64| weight as f64 / total * (total / weight as f64).log2();
    weights.map(term).fold(0.0, |sum, term| sum + term)
}
