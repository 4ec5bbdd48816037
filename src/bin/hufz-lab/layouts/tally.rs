//! Counts input of any length, and spells out the codes of a tree.

use hufz::__private::huffman::builder::{Construction, Ties};
use hufz::__private::huffman::histogram::{self, Counts};
use hufz::__private::huffman::tree::Tree;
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
            histogram::add(&mut self.counts, &histogram::of_block(piece));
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

    /// The bits for each byte that no code for single bytes can beat.
    pub fn entropy(&self) -> f64 {
        let total = self.total() as f64;
        let term = |&byte: &u8| {
            let count = self.counts[usize::from(byte)] as f64;
            count / total * (total / count).log2()
        };
        self.alphabet.iter().map(term).fold(0.0, |sum, term| sum + term)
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

/// The code of each byte, at its value. It is empty where the byte has none.
pub fn spelled_codes(tree: &Tree) -> Vec<String> {
    let mut codes = vec![String::new(); 256];
    tree.paths().into_iter().for_each(|(byte, path)| codes[usize::from(byte)] = spell(&path));
    codes
}
