//! Splits a typed line into fields.

use super::typed::is_blank;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(&'static str),
    Blanks,
    /// Two spaces or more, so that a field may hold single ones.
    Gap,
}
use Separator::{Blanks, Gap, Mark};

/// The earlier wins a tie. The comma comes after the blanks, since it may be a decimal one.
pub const SEPARATORS: [Separator; 12] = [
    Mark("\t"),
    Mark(";"),
    Mark("|"),
    Blanks,
    Mark(","),
    Gap,
    Mark("->"),
    Mark("→"),
    Mark("="),
    Mark(":"),
    Mark(" - "),
    Mark(" – "),
];

/// What stands between two separators. A blank may be padding, or the symbol for a space.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Content {
    Nothing,
    Blank,
    Text,
}

impl Separator {
    pub fn fields(self, line: &str) -> Vec<String> {
        self.cells(line, Content::Text)
    }

    /// The cells that hold at least `least`. One in quotes may hold the separator.
    pub fn cells(self, line: &str, least: Content) -> Vec<String> {
        let is_padding = |next: char| is_blank(next) && (next != '\t' || self != Mark("\t"));
        let mut cells: Vec<(String, Content)> = Vec::new();
        if !matches!(self, Mark(_)) && line.starts_with(is_blank) {
            cells.push((" ".into(), Content::Blank));
        }
        let mut rest: Option<&str> = Some(line);
        while let Some(padded) = rest {
            let text = padded.trim_start_matches(is_padding);
            let in_quotes = quoted(text)
                .map(|(content, after)| (content, self.cut(after)))
                .filter(|(_, (stray, _))| ["", ",", ";", ":"].contains(stray));
            let (cell, after) = match (in_quotes, self.cut(text)) {
                (Some((content, (_, after))), _) => ((content, Content::Text), after),
                (_, ("", after)) if text != padded => ((" ".into(), Content::Blank), after),
                (_, ("", after)) => ((String::new(), Content::Nothing), after),
                (_, (field, after)) => ((unpunctuated(field).into(), Content::Text), after),
            };
            cells.push(cell);
            rest = after;
        }
        cells.into_iter().filter(|(_, content)| *content >= least).map(|(cell, _)| cell).collect()
    }

    /// What comes before the first separator, and after it.
    fn cut(self, text: &str) -> (&str, Option<&str>) {
        let parts = match self {
            Mark(mark) => text.split_once(mark),
            Blanks => text.trim_end_matches(is_blank).split_once(is_blank),
            Gap => text.trim_end_matches(is_blank).split_once("  "),
        };
        (parts.map_or(text, |parts| parts.0).trim_end_matches(is_blank), parts.map(|parts| parts.1))
    }
}

/// For the fields of "a: 0.1, 101" and "a= 5". The symbols `:` and `<=` stay.
pub fn unpunctuated(field: &str) -> &str {
    let name = field.strip_suffix('=').filter(|name| name.ends_with(char::is_alphanumeric));
    name.or(field.strip_suffix([',', ';', ':'])).filter(|bare| !bare.is_empty()).unwrap_or(field)
}

/// The content of the quotes or backticks that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(String, &str)> {
    if let Some(after) = text.strip_prefix("' '") {
        return Some((" ".into(), after));
    }
    let quote: char = text.chars().next().filter(|first| matches!(first, '"' | '`'))?;
    let (mut content, mut rest) = (String::new(), &text[1..]);
    loop {
        let (part, after) = rest.split_once(quote)?;
        content += part;
        match after.strip_prefix('"').filter(|_| quote == '"') {
            Some(more) => (content, rest) = (content + "\"", more),
            None => return (!content.is_empty()).then_some((content, after)),
        }
    }
}

/// The runs of letters in `text`, in lower case.
pub fn words(text: &str) -> Vec<String> {
    let runs = text.split(|next: char| !next.is_alphabetic() && next != '∑');
    runs.filter(|run| !run.is_empty()).map(str::to_lowercase).collect()
}

pub fn is_one_character(field: &str) -> bool {
    field.chars().count() == 1
}
