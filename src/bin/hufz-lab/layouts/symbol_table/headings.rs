//! What a line of headings says that the columns hold.

use super::fields::{Content, SEPARATORS, Separator, words};
use super::weight::Weight;

/// They belong to the next word, as in "Huffman code" and "length in bits".
const QUALIFIERS: [&str; 9] =
    ["huffman", "binary", "relative", "source", "number", "of", "in", "the", "its"];
/// No column has one of these as its whole heading, but a title may have them among its words.
const PROSE_WORDS: [&str; 12] =
    ["and", "or", "of", "for", "the", "with", "by", "to", "from", "per", "their", "table"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Symbol,
    Count,
    /// It gives way to a count, which is not rounded.
    Probability,
    Length,
    Code,
    Unknown,
}

impl Role {
    pub fn of(heading: &str) -> Self {
        let words = words(heading);
        let has = |stems: &[&str]| {
            words.iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)))
        };
        // The first letter of a formula such as p(x) or l_i.
        let is_formula = words.iter().all(|word| word.len() == 1);
        match words.first().filter(|_| is_formula).map(String::as_str) {
            Some("x" | "s") => Self::Symbol,
            Some("f" | "w") => Self::Count,
            Some("p") => Self::Probability,
            Some("l") => Self::Length,
            _ if has(&["cumul"]) => Self::Unknown,
            _ if has(&["len", "depth"]) => Self::Length,
            _ if has(&["prob", "percent", "relative"]) || heading.contains('%') => {
                Self::Probability
            }
            _ if has(&["count", "freq", "occur", "weight"]) => Self::Count,
            _ if has(&["code", "coding", "encod"]) => Self::Code,
            _ if has(&["sym", "char", "letter", "name", "word"]) => Self::Symbol,
            _ => Self::Unknown,
        }
    }

    /// For messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Symbol => "symbol",
            Self::Code => "code",
            Self::Count | Self::Probability => "weight",
            Self::Length | Self::Unknown => "other",
        }
    }
}

pub fn may_be_headings(names: &[String]) -> bool {
    let is_prose = |name: &String| PROSE_WORDS.contains(&name.to_lowercase().as_str());
    !names.iter().any(|name| Weight::parse(name).is_some() || is_prose(name))
}

/// Each way to split `line` into headings, with their roles. A title can have one known word, so
/// two must be known.
pub fn readings(line: &str) -> impl Iterator<Item = (Vec<String>, Vec<Role>)> {
    // A column of row numbers often has an empty heading.
    let splits = [Content::Text, Content::Nothing]
        .into_iter()
        .flat_map(move |least| SEPARATORS.map(|separator| separator.cells(line, least)));
    splits.chain([phrases(line)]).filter_map(|names| {
        let has_codes = names.iter().any(|name| Role::of(name) == Role::Code);
        let role = |name: &String| match Role::of(name) {
            // Beside the codes, "bits" are their lengths. Alone, they may be the codes.
            Role::Unknown if has_codes && words(name).contains(&"bits".into()) => Role::Length,
            role => role,
        };
        let roles: Vec<Role> = names.iter().map(role).collect();
        let known = roles.iter().filter(|&&role| role != Role::Unknown).count();
        (known >= 2 && may_be_headings(&names)).then_some((names, roles))
    })
}

/// Splits headings of several words, such as "Symbol Code length Code word", at single blanks.
fn phrases(line: &str) -> Vec<String> {
    let (mut phrases, mut previous) = (Vec::<String>::new(), String::new());
    for word in Separator::Blanks.fields(&line.to_lowercase()) {
        let continues = word.starts_with(['(', '['])
            || ["of", "in"].contains(&word.as_str())
            || QUALIFIERS.contains(&previous.as_str())
            || previous.starts_with("code") && (word.starts_with("len") || word == "word");
        match phrases.last_mut().filter(|_| continues) {
            Some(phrase) => *phrase += &format!(" {word}"),
            None => phrases.push(word.clone()),
        }
        previous = word;
    }
    phrases
}
