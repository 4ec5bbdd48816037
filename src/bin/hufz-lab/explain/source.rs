//! The symbols to be coded and their weights: bytes, characters, or the rows of a table.

use crate::files::{self, Data, Failure, Input};
use crate::layouts::symbol_table::{Entry, Wanted};
use crate::layouts::tally::Tally;
use crate::layouts::typed;
use crate::layouts::weight::Scale;
use crate::surprises::{self, Sample};
use crate::view;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

/// The most input for `--bits` and `--chars`, which have to keep it.
pub const MAX_KEPT_BYTES: usize = 64 << 20;
/// Among equal weights, `merged-first` takes time that grows with the square of their number.
const MAX_SYMBOLS: usize = 1 << 16;

const CHARACTER_CURE: &str = "--chars codes characters";

#[derive(Clone, Copy)]
pub enum Identity {
    Byte(u8),
    Character(char),
    /// A row of a table.
    Named,
}

pub struct Symbol {
    pub identity: Identity,
    /// Safe to show.
    pub name: String,
    /// Above 0.
    pub weight: u64,
    /// Lower for a symbol that appears earlier.
    pub appearance: usize,
}

/// What was read.
pub enum Origin {
    /// The data is kept only for `--bits`.
    Bytes(Vec<u8>),
    Characters {
        text: String,
        input_bytes: u64,
    },
    Table,
}

pub struct Source {
    /// By rising value.
    pub symbols: Vec<Symbol>,
    pub scale: Scale,
    pub origin: Origin,
}

/// Looks at each piece of a file of any length.
struct Survey(Tally, Sample);

impl Write for Survey {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.1.add(data);
        self.0.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Source {
    pub fn bytes(data: &Data, keeps_data: bool) -> Result<Self, Failure> {
        let mut survey = Survey(Tally::of(&[]), Sample::of(&[]));
        let (name, kept): (String, Vec<u8>) =
            if !keeps_data && let Some(input) = data.open_file()? {
                let mut reader = io::BufReader::with_capacity(1 << 20, input.reader());
                io::copy(&mut reader, &mut survey).map_err(Failure::of(&input.name))?;
                (input.name, Vec::new())
            } else {
                let (name, kept) = data.read_all(MAX_KEPT_BYTES, "print as bits")?;
                survey = Survey(Tally::of(&kept), Sample::of(&kept));
                (name, kept)
            };
        let Survey(tally, sample) = survey;
        sample.tell(&name, CHARACTER_CURE);
        let symbol = |(appearance, &byte): (usize, &u8)| Symbol {
            identity: Identity::Byte(byte),
            name: view::symbol(byte),
            weight: tally.counts[usize::from(byte)],
            appearance,
        };
        let mut bytes: Vec<(usize, &u8)> = tally.alphabet().iter().enumerate().collect();
        bytes.sort_by_key(|&(_, byte)| byte);
        let symbols: Vec<Symbol> = bytes.into_iter().map(symbol).collect();
        Ok(Self { symbols, scale: Scale::Counts, origin: Origin::Bytes(kept) })
    }

    pub fn characters(data: &Data) -> Result<Self, Failure> {
        let (name, raw) = data.read_all(MAX_KEPT_BYTES, "read as characters")?;
        let text: String = typed::text(&raw).map_err(|cause| Failure::new(&name, cause))?;
        let mut symbols: BTreeMap<char, Symbol> = BTreeMap::new();
        for (appearance, character) in text.chars().enumerate() {
            let new = || Symbol {
                identity: Identity::Character(character),
                name: view::character(character),
                weight: 0,
                appearance,
            };
            symbols.entry(character).or_insert_with(new).weight += 1;
        }
        refuse_too_many(&name, symbols.len())?;
        surprises::tell_of_characters(&name, &raw, &text);
        let origin = Origin::Characters { text, input_bytes: raw.len() as u64 };
        Ok(Self { symbols: symbols.into_values().collect(), scale: Scale::Counts, origin })
    }

    pub fn table(input: &Input) -> Result<Self, Failure> {
        let name: &str = &input.name;
        let raw: Vec<u8> = input.read_all(files::MAX_TABLE_BYTES, "read as a table")?;
        let table = files::parse_table(name, &raw, Wanted::Weights)?;
        let (mut rows, unused): (Vec<_>, Vec<_>) =
            table.entries.iter().enumerate().partition(|(_, entry)| entry.weight > 0);
        refuse_too_many(name, rows.len())?;
        if let Some((_, first)) = unused.first() {
            let names: String = view::some_of(&[view::name(&first.symbol)], unused.len());
            files::note(name, &format!("a symbol of weight 0 gets no code: {names}"));
        }
        // Ties then fall as they do for a text with these counts, and s2 comes before s10.
        let bytes: HashMap<String, u8> =
            (0..=u8::MAX).map(|byte| (view::symbol(byte), byte)).collect();
        rows.sort_by_cached_key(|(_, Entry { symbol, .. })| match bytes.get(symbol) {
            Some(&byte) => (1, char::from(byte).to_string()),
            None => (symbol.chars().count(), symbol.clone()),
        });
        let symbol = |(appearance, entry): (usize, &Entry)| Symbol {
            identity: Identity::Named,
            name: view::name(&entry.symbol),
            weight: entry.weight,
            appearance,
        };
        let symbols: Vec<Symbol> = rows.into_iter().map(symbol).collect();
        Ok(Self { symbols, scale: table.scale, origin: Origin::Table })
    }

    /// The data that was kept, as indices into `symbols`.
    pub fn stream(&self) -> Box<dyn Iterator<Item = usize> + '_> {
        let value = |symbol: &Symbol| match symbol.identity {
            Identity::Byte(byte) => usize::from(byte),
            Identity::Character(character) => character as usize,
            Identity::Named => 0,
        };
        let mut index_of: Vec<usize> = vec![0; self.symbols.last().map_or(0, value) + 1];
        self.symbols.iter().enumerate().for_each(|(index, symbol)| index_of[value(symbol)] = index);
        match &self.origin {
            Origin::Bytes(data) => {
                Box::new(data.iter().map(move |&byte| index_of[usize::from(byte)]))
            }
            Origin::Characters { text, .. } => {
                Box::new(text.chars().map(move |character| index_of[character as usize]))
            }
            Origin::Table => Box::new(std::iter::empty()),
        }
    }
}

fn refuse_too_many(name: &str, count: usize) -> Result<(), Failure> {
    let cause = format!("{count} different symbols are too many; the limit is {MAX_SYMBOLS}");
    if count > MAX_SYMBOLS { Err(Failure::new(name, cause)) } else { Ok(()) }
}
