//! A known alphabet, in which an adaptive coder sends a new letter in fewer than 8 bits.

use crate::view;

/// The coders have a leaf for each value of a byte.
const MAX_LETTERS: usize = 256;

/// The coder sees each letter as its index.
#[derive(Clone)]
pub struct Alphabet(Vec<char>);

impl Alphabet {
    /// Reads letters and ranges, such as `a-z0-9_`. A dash at either end is a letter.
    pub fn parse(list: &str) -> Result<Self, String> {
        let mut letters: Vec<char> = Vec::new();
        let mut rest: &[char] = &list.chars().collect::<Vec<char>>();
        while let Some(&first) = rest.first() {
            let (last, used): (char, usize) = match rest {
                [_, '-', last, ..] => (*last, 3),
                _ => (first, 1),
            };
            if last < first {
                return Err(format!("the range {first}-{last} runs backwards"));
            }
            for letter in first..=last {
                if letters.contains(&letter) {
                    return Err(format!("it has {} twice", view::character(letter)));
                }
                if letters.len() == MAX_LETTERS {
                    return Err(format!("the limit is {MAX_LETTERS} letters"));
                }
                letters.push(letter);
            }
            rest = &rest[used..];
        }
        if letters.is_empty() { Err("it has no letters".into()) } else { Ok(Self(letters)) }
    }

    pub fn letter(&self, index: u8) -> char {
        self.0[usize::from(index)]
    }

    /// The index of each character of `text`.
    pub fn indices(&self, text: &str) -> Result<Vec<u8>, String> {
        let index = |(before, character): (usize, char)| {
            let found: Option<usize> = self.0.iter().position(|&letter| letter == character);
            found.map(|index| index as u8).ok_or_else(|| {
                let (number, name) = (before + 1, view::character(character));
                format!("character {number}, {name}, is not in the alphabet; remove it, or add it to --alphabet")
            })
        };
        text.chars().enumerate().map(index).collect()
    }

    /// With 2^e + r letters, the first 2r take e + 1 bits and the others e.
    pub fn code(&self, index: u8) -> String {
        let (index, exponent) = (u64::from(index), self.0.len().ilog2());
        let remainder: u64 = self.0.len() as u64 - (1 << exponent);
        match index < 2 * remainder {
            true => view::bits(index, exponent + 1),
            false => view::bits(index - remainder, exponent),
        }
    }
}
