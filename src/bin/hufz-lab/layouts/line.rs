//! The lines of a typed table, and the signs that tell a title, a note or a total from a row.

use super::columns::Columns;
use super::fields::{self, SEPARATORS, Separator};
use super::typed::is_blank;
use super::weight::Weight;

const TITLE_WORDS: [&str; 14] = [
    "table",
    "figure",
    "fig",
    "exercise",
    "ex",
    "example",
    "problem",
    "question",
    "task",
    "homework",
    "assignment",
    "chapter",
    "section",
    "page",
];
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "sum", "σ", "∑"];

/// A line that is neither empty nor a ruler.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    /// Whether an empty line or a ruler stands above it.
    pub is_set_off: bool,
}

/// It stops where the symbols end in the output of `explain`.
pub fn lines(text: &str) -> Vec<Line<'_>> {
    let is_filler = |character: char| is_blank(character) || ",;|\"-=+:_`─".contains(character);
    let mut lines: Vec<Line> = Vec::new();
    let mut is_set_off = false;
    for (number, text) in (1..).zip(text.split(['\n', '\r'])) {
        if text.chars().all(is_filler) {
            is_set_off = true;
        } else if matches!(
            fields::words(text).join(" ").as_str(),
            "merge weight left right" | "cut weight left right"
        ) {
            break;
        } else {
            lines.push(Line { number, text, is_set_off: std::mem::take(&mut is_set_off) });
        }
    }
    lines
}

impl Line<'_> {
    pub fn has_title_word(&self) -> bool {
        fields::words(self.text).iter().any(|word| TITLE_WORDS.contains(&word.as_str()))
    }

    /// `#` is also a symbol, but then a number follows it.
    pub fn is_comment(&self) -> bool {
        let rest: Option<&str> = self.text.trim_start().strip_prefix('#');
        rest.is_some_and(|rest| {
            rest.chars().find(|c| c.is_alphanumeric()).is_none_or(char::is_alphabetic)
        })
    }

    /// Whether a field of one character comes first, in a split into so many fields.
    fn starts_as_row(&self, fits: impl Fn(usize) -> bool) -> bool {
        let is_row = |fields: Vec<String>| fits(fields.len()) && fields[0].chars().count() == 1;
        SEPARATORS[..5].iter().any(|separator| is_row(separator.split(self.text)))
    }

    pub fn starts_with_symbol(&self) -> bool {
        self.starts_as_row(|count| count > 1)
    }

    pub fn is_capitalized(&self) -> bool {
        self.text.trim_start().starts_with(char::is_uppercase)
    }

    /// Whether it starts as a title does, over rows whose symbols are all single characters.
    pub fn tops_letters(&self, below: &[Line]) -> bool {
        let is_letter = |line: &Line| line.starts_with_symbol() || line.is_labelled_total();
        self.is_capitalized()
            && !self.starts_with_symbol()
            && below.len() > 1
            && below.iter().all(is_letter)
    }

    pub fn is_numbered_row(&self) -> bool {
        !self.numbers().is_empty() && !self.has_title_word()
    }

    pub fn is_headings(&self) -> bool {
        self.numbers().is_empty() && !Columns::from_headings(self.text).is_empty()
    }

    /// Whether a line that is no row is a title or a note, and not a mistyped row.
    pub fn is_prose(&self, column_count: usize) -> bool {
        if !self.text.contains(char::is_numeric) {
            return self.is_comment() || !self.starts_as_row(|count| count == column_count);
        }
        let word_count =
            fields::words(self.text).iter().filter(|word| word.chars().count() > 1).count();
        let blank_parted: Vec<String> = Separator::Blanks.split(self.text);
        // As "light rain 5 10" does, which lacks only its quotes.
        let ends_as_row = blank_parted
            .iter()
            .rev()
            .take(column_count - 1)
            .all(|field| Weight::parse(field).is_some());
        self.is_comment()
            || self.has_title_word() && (word_count > 1 || !self.starts_with_symbol())
            || word_count >= column_count.min(3) && !ends_as_row && !self.is_parted(column_count)
    }

    /// Whether a mark parts it into as many fields as a row has.
    fn is_parted(&self, column_count: usize) -> bool {
        let marks = ['\t', ';', '|'].map(Separator::Mark);
        marks.iter().any(|mark| mark.split(self.text).len() == column_count)
    }

    pub fn numbers(&self) -> Vec<f64> {
        let fields = SEPARATORS.iter().flat_map(|separator| separator.split(self.text));
        fields.filter_map(|field| Weight::parse(&field)).map(Weight::value).collect()
    }

    pub fn is_labelled_total(&self) -> bool {
        let label: &str =
            self.text.trim_start_matches(|c: char| is_blank(c) || "|,;\"*".contains(c));
        let first: Option<&str> = label.split(|c: char| !c.is_alphabetic() && c != '∑').next();
        first.is_some_and(|word| TOTAL_WORDS.contains(&word.to_lowercase().as_str()))
            && !label.contains('_')
    }
}
