//! The input of `check` and of `explain --weights`: a line for each symbol, with its weight and
//! perhaps its code. A title, headings, a total and notes may stand around those lines.

use super::columns::Role::{Code, Count, Symbol};
use super::columns::{Columns, Role, Row};
use super::fields;
use super::line::{Line, lines};
use super::typed;
use super::weight::{self, Scale, Weight};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// Any codes are ignored.
    Weights,
    /// And weights.
    Codes,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Entry {
    pub symbol: String,
    /// In the table's scale.
    pub weight: u64,
    /// The characters 0 and 1. It is never empty for `Wanted::Codes`.
    pub code: String,
}

pub struct SymbolTable {
    /// Their symbols differ, and the sum of their weights is above 0 and fits a `u64`.
    pub entries: Vec<Entry>,
    pub scale: Scale,
    /// What the user should know of how the table was read.
    pub notices: Vec<String>,
}

/// A cause, and the number of its line.
type Fault = (usize, String);

pub fn parse(raw: &[u8], wanted: Wanted) -> Result<SymbolTable, String> {
    let text: String = typed::text(raw)?.replace("\r\n", "\n");
    let lines: Vec<Line> = lines(&text);
    if wanted == Wanted::Codes && is_lone_symbol(&lines) {
        return Err("a lone symbol has a code of no bits, so there is nothing to check".into());
    }
    let margin: usize = lines.iter().map(|line| fields::indent(line.text)).min().unwrap_or(0);
    let mut reader = Reader { wanted, margin, notices: Vec::new() };
    let rows: Vec<(usize, Row)> =
        reader.table(&lines).map_err(|(number, cause)| format!("line {number}: {cause}"))?;
    if rows.is_empty() {
        let example: &str = if wanted == Wanted::Codes { "a 0.25 10" } else { "a 0.25" };
        return Err(format!("no symbols; write a line such as '{example}' for each"));
    }
    let mut line_of_symbol: HashMap<&str, usize> = HashMap::new();
    for (number, Row { symbol, .. }) in &rows {
        if let Some(first) = line_of_symbol.insert(symbol, *number) {
            return Err(format!("line {number}: the symbol '{symbol}' is on line {first} too"));
        }
    }
    let typed: Vec<(&str, Weight)> =
        rows.iter().map(|(_, row)| (row.weight_text.as_str(), row.weight)).collect();
    let (weights, scale) = weight::as_integers(&typed)?;
    let mut notices: Vec<String> = reader.notices;
    notices.extend(rows.iter().filter(|_| wanted == Wanted::Codes).find_map(|(number, row)| {
        let length: usize = row.length.filter(|&length| length != row.code.len())?;
        Some(format!("line {number}: the code {} is judged, not its length of {length}", row.code))
    }));
    let last_line = lines.iter().rfind(|line| line.number == rows[rows.len() - 1].0);
    notices.extend(
        last_line
            .filter(|line| line.is_labelled_total())
            .map(|line| {
                format!(
                    "line {} has a code, so it is read as a symbol and not as a total",
                    line.number
                )
            })
            .filter(|_| rows.len() > 1),
    );
    let entry = |((_, row), weight): ((usize, Row), u64)| Entry {
        symbol: row.symbol,
        weight,
        code: row.code,
    };
    Ok(SymbolTable { entries: rows.into_iter().zip(weights).map(entry).collect(), scale, notices })
}

struct Reader {
    wanted: Wanted,
    /// The blanks that every line starts with.
    margin: usize,
    notices: Vec<String>,
}

impl Reader {
    /// Each row, with the number of its line.
    fn table(&mut self, lines: &[Line]) -> Result<Vec<(usize, Row)>, Fault> {
        if let Some((index, columns)) = self.headings(lines)? {
            // Headings may go on for more lines, and a row with a code has a digit.
            let goes_on = |line: &&Line| {
                self.wanted == Wanted::Codes
                    && !line.text.contains(char::is_numeric)
                    && line.is_prose(3)
            };
            let more: usize = lines[index + 1..].iter().take_while(goes_on).count();
            return self.body(&lines[index + 1 + more..], &columns);
        }
        let (usual, others): (&[Role], &[&[Role]]) = match self.wanted {
            Wanted::Codes => (
                &[Symbol, Count, Code],
                &[
                    &[Symbol, Code, Count],
                    &[Count, Symbol, Code],
                    &[Count, Code, Symbol],
                    &[Code, Symbol, Count],
                    &[Code, Count, Symbol],
                ],
            ),
            Wanted::Weights => (&[Symbol, Count], &[&[Count, Symbol]]),
        };
        // A table for `check` has weights too.
        let with_codes = self.unheaded(lines, &Columns::unheaded(&[Symbol, Count, Code]));
        let outcome = match with_codes {
            Ok(rows) if !rows.is_empty() => Ok(rows),
            _ if self.wanted == Wanted::Weights => self.unheaded(lines, &Columns::unheaded(usual)),
            outcome => outcome,
        };
        let fault: Fault = match outcome {
            Ok(rows) => {
                self.notices.extend(doubtful_start(lines, &rows));
                return Ok(rows);
            }
            Err(fault) => fault,
        };
        let mut readings =
            others.iter().map(|roles| Columns::unheaded(roles)).filter_map(|columns| {
                let rows = self.unheaded(lines, &columns).ok().filter(|rows| rows.len() > 1)?;
                Some((columns, rows))
            });
        match (readings.next(), readings.next()) {
            (Some((columns, rows)), None) => {
                self.notices.push(format!("the columns are read as {}", columns.describe()));
                Ok(rows)
            }
            (Some((_, rows)), Some(_)) => Err((
                rows[0].0,
                "the columns can be read in two ways; head them symbol, count and code".into(),
            )),
            (None, _) => Err(fault),
        }
    }

    /// The index of the line of headings, and its columns. All above that line is a title.
    fn headings(&self, lines: &[Line]) -> Result<Option<(usize, Columns)>, Fault> {
        let needs_code = self.wanted == Wanted::Codes;
        let usual = Columns::unheaded(&[Symbol, Count, Code][..2 + usize::from(needs_code)]);
        let mut rows_above: usize = 0;
        for (index, line) in lines.iter().enumerate() {
            let (line, below): (Line, &[Line]) = (*line, &lines[index + 1..]);
            if let Some(columns) = self.borne_out(line, below) {
                let is_usual_width = columns.roles.len() == usual.roles.len();
                match columns.clone().complete(needs_code) {
                    Ok(columns) => return Ok(Some((index, columns))),
                    Err(_) if is_usual_width && !columns.roles.contains(&Role::Length) => {}
                    Err(cause) => return Err((line.number, cause.into())),
                }
            }
            // One line, such as "Sheet 2", can be a title that reads as a row.
            if usual.read(line.text, self.margin).is_ok() {
                rows_above += 1;
                if rows_above > 1 || line.starts_with_symbol() && !line.is_comment() {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// The columns that `line` heads. A title can have the same words, so the lines `below` must
    /// fit them, though the first few may be mistyped.
    fn borne_out(&self, line: Line, below: &[Line]) -> Option<Columns> {
        let mut readings: Vec<Columns> = Columns::from_headings(line.text);
        let near: &[Line] = &below[..below.len().min(3)];
        if readings.is_empty()
            || near.iter().take_while(|next| !next.is_numbered_row()).any(Line::is_headings)
        {
            return None;
        }
        let splits = |columns: &Columns| -> Vec<Vec<String>> {
            near.iter().flat_map(|next| columns.splits(next.text, self.margin)).collect()
        };
        let fits =
            |columns: &Columns| splits(columns).iter().any(|row| columns.fault(row).is_none());
        let is_plain = |columns: &Columns| {
            let is_complete = columns.missing(self.wanted == Wanted::Codes).is_empty();
            is_complete && !columns.is_guess && !columns.roles.contains(&Role::Unknown)
        };
        let is_only_mistyped = |columns: &Columns| is_plain(columns) && !splits(columns).is_empty();
        let found =
            readings.iter().position(fits).or(readings.iter().position(is_only_mistyped))?;
        Some(readings.swap_remove(found))
    }

    /// Skips what stands above the rows, unless it may be a row itself.
    fn unheaded(&self, lines: &[Line], columns: &Columns) -> Result<Vec<(usize, Row)>, Fault> {
        let count: usize = columns.roles.len();
        for (index, line) in lines.iter().enumerate() {
            let below: &[Line] = &lines[index + 1..];
            let is_set_off = below.first().is_some_and(|next| next.is_set_off);
            let cure =
                "put headings such as symbol and count below a title, and above the first symbol";
            match columns.read(line.text, self.margin) {
                // Without a code, "Exercise 2" reads as a row.
                Ok(_) if count == 2 && line.has_title_word() && !below.is_empty() => {
                    if !(is_set_off && line.is_capitalized() || line.tops_letters(below)) {
                        return Err((
                            line.number,
                            format!("this may be a title or a symbol; {cure}"),
                        ));
                    }
                }
                Ok(_) => return self.body(&lines[index..], columns),
                Err(_) if line.is_prose(count) => {}
                Err(cause) if line.starts_with_symbol() => {
                    return Err((line.number, cause));
                }
                Err(_)
                    if columns.splits(line.text, self.margin).is_empty()
                        && line.tops_letters(below) => {}
                Err(_) if is_set_off && !below.get(1).is_some_and(|next| next.is_set_off) => {}
                Err(cause) => {
                    return Err((
                        line.number,
                        format!("{cause}; if this is a title, start it with #"),
                    ));
                }
            }
        }
        Ok(Vec::new())
    }

    /// Reads from the first row on. A total and notes may follow the last.
    fn body(&self, lines: &[Line], columns: &Columns) -> Result<Vec<(usize, Row)>, Fault> {
        let mut outcomes: Vec<(Line, Result<Row, String>)> =
            lines.iter().map(|&line| (line, columns.read(line.text, self.margin))).collect();
        outcomes.retain(|(line, outcome)| outcome.is_ok() || !line.is_comment());
        let is_note = |(line, outcome): &&(Line, Result<Row, String>)| {
            outcome.is_err() && !line.is_labelled_total() && line.is_prose(columns.roles.len())
        };
        let notes: usize = outcomes.len() - outcomes.iter().rev().take_while(is_note).count();
        let first_note = (notes.max(1)..outcomes.len()).find(|&index| outcomes[index].0.is_set_off);
        outcomes.truncate(first_note.unwrap_or(outcomes.len()));

        let numbered = |(line, outcome): (Line, Result<Row, String>)| match outcome {
            Ok(row) => Ok((line.number, row)),
            Err(cause) => Err((line.number, cause)),
        };
        let Some(last) = outcomes.pop() else { return Ok(Vec::new()) };
        let mut rows: Vec<(usize, Row)> =
            outcomes.into_iter().map(numbered).collect::<Result<_, _>>()?;
        if rows.is_empty() || !is_total(last.0, last.1.as_ref().ok(), &rows)? {
            rows.push(numbered(last)?);
        }
        Ok(rows)
    }
}

/// Where there are no known headings, a title and a first row can look alike.
fn doubtful_start(lines: &[Line], rows: &[(usize, Row)]) -> Option<String> {
    let (number, first) = rows.first()?;
    let index: usize = lines.iter().position(|line| line.number == *number)?;
    let has_codes = !first.code.is_empty();
    if !has_codes
        && first.symbol.contains(char::is_lowercase)
        && lines[index].tops_letters(&lines[index + 1..])
    {
        return Some(format!(
            "line {number} is read as the symbol '{}', not as a title",
            first.symbol
        ));
    }
    let above: &Line = lines[..index].last().filter(|line| line.number + 1 == *number)?;
    let may_be_row = if has_codes {
        !above.is_prose(3)
    } else {
        !above.is_comment() && !above.has_title_word() && !above.text.starts_with('`')
    };
    may_be_row.then(|| format!("line {} is skipped as a title or headings", above.number))
}

/// As `explain` prints it: its row ends with the length 0.
fn is_lone_symbol(lines: &[Line]) -> bool {
    matches!(lines, [.., headings, row]
        if headings.text.ends_with("length  code") && row.text.ends_with("1.0000       0"))
}

/// Whether the last line, which may also read as `row`, is the total of `above`.
fn is_total(line: Line, row: Option<&Row>, above: &[(usize, Row)]) -> Result<bool, Fault> {
    if row.is_some_and(|row| !row.code.is_empty()) {
        return Ok(false);
    }
    let weights = above.iter().map(|(_, row)| row.weight.value());
    let sum: f64 = weights.clone().sum();
    let slack: f64 = if weights.clone().all(|weight| weight.fract() == 0.0) { 0.0 } else { 0.02 };
    let is_sum = |number: f64| (number - sum).abs() <= slack * number;
    // Percentages may have their sign only in the total, or everywhere else.
    let has_sum = line.numbers().into_iter().any(|number| {
        is_sum(number)
            || slack > 0.0 && is_sum(number / 100.0)
            || line.text.contains('%') && is_sum(number * 100.0)
    });
    let fault = |cause: String| Err((line.number, cause));
    match row {
        _ if line.is_labelled_total() && has_sum => Ok(true),
        _ if line.is_labelled_total() => fault(format!(
            "the weights above this total add up to {}; mend them, or move the line up if it is a symbol",
            (sum * 1e6).round() / 1e6
        )),
        Some(row) if row.symbol == " " && has_sum => {
            fault("this may be the total or a blank symbol; label it total or SP".into())
        }
        Some(_) => Ok(false),
        None => {
            Ok(has_sum && !line.text.contains(char::is_alphabetic) && !line.starts_with_symbol())
        }
    }
}
