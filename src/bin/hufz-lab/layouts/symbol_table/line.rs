//! The lines of a typed table, and the signs that tell a title, a remark or a total from a row.

use super::fields::{SEPARATORS, Separator, is_one_character, words};
use super::typed::is_blank;
use super::weight::Weight;
use std::fmt;

const TITLE_WORDS: &str = "table figure fig exercise ex example problem question task homework \
    assignment chapter section page";
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "sum", "σ", "∑"];
const STATISTIC_WORDS: [&str; 5] = ["average", "avg", "mean", "median", "entropy"];
/// Without a bound, a long title would take time that grows with the square of its length.
const MAX_LOOKAHEAD_LINES: usize = 50;

/// A line that is neither empty nor a ruler.
#[derive(Clone)]
pub struct Line {
    /// For messages, such as "line 3".
    pub place: String,
    /// Without the blanks that every line starts with.
    pub text: String,
    /// Whether an empty line or a ruler stands above it.
    pub is_set_off: bool,
}

/// It stops where the symbols end in the output of `explain`.
pub fn lines(text: &str) -> Vec<Line> {
    let is_filler = |next: char| is_blank(next) || ",;|\"-=+:_`─".contains(next);
    let mut lines: Vec<Line> = Vec::new();
    let mut is_set_off = false;
    for (number, text) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        if text.chars().all(is_filler) || text.starts_with("```") {
            is_set_off = true;
        } else if let Some(("merge" | "cut", "weight left right")) =
            words(text).join(" ").split_once(' ')
        {
            break;
        } else {
            lines.push(Line { place: format!("line {number}"), text: text.into(), is_set_off });
            is_set_off = false;
        }
    }
    let indent = |line: &Line| line.text.chars().take_while(|&next| is_blank(next)).count();
    let margin: usize = lines.iter().map(indent).min().unwrap_or(0);
    lines.iter_mut().for_each(|line| line.text = line.text.chars().skip(margin).collect());
    lines
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.place)
    }
}

impl Line {
    pub fn has_digit(&self) -> bool {
        self.text.contains(char::is_numeric)
    }

    pub fn has_title_word(&self) -> bool {
        words(&self.text).iter().any(|word| TITLE_WORDS.split(' ').any(|known| known == word))
    }

    /// `total_bytes` is a name.
    pub fn has_total_word(&self) -> bool {
        !self.text.contains('_') && words(&self.text).iter().any(|it| TOTAL_WORDS.contains(&&**it))
    }

    pub fn is_labelled_total(&self) -> bool {
        self.has_total_word() && TOTAL_WORDS.contains(&words(&self.text)[0].as_str())
    }

    pub fn is_labelled_statistic(&self) -> bool {
        words(&self.text).first().is_some_and(|word| STATISTIC_WORDS.contains(&word.as_str()))
    }

    /// `#` and `//` are also symbols, but then a number follows them.
    pub fn is_comment(&self) -> bool {
        let first = self.text.chars().find(|next| next.is_alphanumeric());
        let is_marked = ["#", "//"].iter().any(|mark| self.text.trim_start().starts_with(mark));
        is_marked && first.is_none_or(char::is_alphabetic)
    }

    /// Such as "n = 3".
    pub fn states_size(&self) -> bool {
        self.text.split_once('=').is_some_and(|(name, _)| name.trim().eq_ignore_ascii_case("n"))
    }

    /// Whether its first field is one character, in a split into `width` fields or else into any.
    pub fn starts_with_character(&self, width: Option<usize>) -> bool {
        let splits = SEPARATORS.iter().map(|separator| separator.fields(&self.text));
        (splits.filter(|fields| fields.len() == width.unwrap_or(fields.len().max(2))))
            .any(|fields| is_one_character(&fields[0]))
    }

    pub fn is_capitalized(&self) -> bool {
        self.text.trim_start().starts_with(char::is_uppercase)
    }

    /// Whether it starts with a capitalized word, and the symbols `below` are single characters.
    pub fn is_word_over_characters(&self, below: &[&Line]) -> bool {
        let near = below.iter().take(MAX_LOOKAHEAD_LINES);
        let mut rows = near.filter(|line| line.has_digit() && !line.has_total_word());
        let is_word = self.is_capitalized() && !self.starts_with_character(None);
        is_word && below.len() > 1 && rows.all(|line| line.starts_with_character(None))
    }

    /// Whether a line that is no row of `width` fields is a title or a remark, and not a mistyped row.
    pub fn is_prose(&self, width: usize) -> bool {
        if !self.has_digit() {
            return !self.starts_with_character(Some(width));
        }
        let word_count = words(&self.text).iter().filter(|word| !is_one_character(word)).count();
        // As "light rain 5 10" does, which lacks only its quotes.
        let ends_as_row = (Separator::Blanks.fields(&self.text).iter().rev().take(width - 1))
            .all(|field| Weight::parse(field).is_some());
        let has_cells = SEPARATORS[..3].iter().any(|mark| mark.fields(&self.text).len() == width);
        self.has_title_word() && (word_count > 1 || !self.starts_with_character(None))
            || word_count >= width.min(3) && !ends_as_row && !has_cells
    }
}
