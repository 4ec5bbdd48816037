//! Splits a typed line into fields.

use super::typed::is_blank;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(char),
    Blanks,
    /// Two spaces or more, so that a field may hold single ones.
    Gap,
}

/// In the order to try them. The comma comes after the blanks, since it may be a decimal one.
pub const SEPARATORS: [Separator; 8] = [
    Separator::Mark('\t'),
    Separator::Mark(';'),
    Separator::Mark('|'),
    Separator::Blanks,
    Separator::Mark(','),
    Separator::Gap,
    Separator::Mark('='),
    Separator::Mark(':'),
];

impl Separator {
    fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::Mark(mark) => text.find(mark),
            Self::Blanks => text.find(is_blank),
            Self::Gap => text.find("  "),
        }
    }

    /// The fields that are not empty. One in double quotes may hold the separator, or be a blank.
    pub fn split(self, line: &str) -> Vec<String> {
        let is_between = |character: char| self == Self::Mark(character) || is_blank(character);
        let mut fields: Vec<String> = Vec::new();
        let mut rest: &str = line.trim_start_matches(is_between);
        while !rest.is_empty() {
            let blank = || rest.strip_prefix("' '").map(|after| (" ".into(), after));
            let (field, after) =
                quoted(rest).or_else(blank).and_then(|it| self.close(it)).unwrap_or_else(|| {
                    let (field, after) = rest.split_at(self.find(rest).unwrap_or(rest.len()));
                    let field: &str = field.trim_end_matches(is_blank);
                    // As in "a: 0.1, 101".
                    let bare: Option<&str> =
                        field.strip_suffix([',', ';', ':']).filter(|bare| !bare.is_empty());
                    (bare.unwrap_or(field).into(), after)
                });
            fields.push(field);
            rest = after.trim_start_matches(is_between);
        }
        fields
    }

    /// A mark after the closing quote belongs to another separator, unless it is mere punctuation.
    fn close(self, (field, after): (String, &str)) -> Option<(String, &str)> {
        match after.chars().next() {
            Some(mark @ (',' | ';' | '|' | ':')) if self != Self::Mark(mark) => {
                let is_punctuation = self == Self::Blanks && after[1..].starts_with(is_blank);
                is_punctuation.then_some((field, &after[1..]))
            }
            _ => Some((field, after)),
        }
    }

    /// Whether field `index` is an unquoted blank, which `split` leaves out. The rows of the table
    /// start with `margin` blanks.
    pub fn hides_blank(self, line: &str, index: usize, margin: usize) -> bool {
        match self {
            Self::Mark(mark) => {
                let cells: &str = line.strip_prefix('|').unwrap_or(line);
                let cell: &str = cells.split(mark).nth(index).unwrap_or_default();
                !cell.is_empty() && cell.chars().all(is_blank)
            }
            Self::Blanks | Self::Gap => index == 0 && indent(line) > margin,
        }
    }
}

/// The number of blanks that `line` starts with.
pub fn indent(line: &str) -> usize {
    line.chars().take_while(|&character| is_blank(character)).count()
}

/// The runs of letters in `text`, in lower case.
pub fn words(text: &str) -> Vec<String> {
    let runs = text.split(|character: char| !character.is_alphabetic());
    runs.filter(|run| !run.is_empty()).map(str::to_lowercase).collect()
}

/// The content of the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(String, &str)> {
    let mut content = String::new();
    let mut rest: &str = text.strip_prefix('"')?;
    loop {
        let (part, after) = rest.split_once('"')?;
        content += part;
        match after.strip_prefix('"') {
            Some(more) => (content, rest) = (content + "\"", more),
            None => return (!content.is_empty()).then_some((content, after)),
        }
    }
}
