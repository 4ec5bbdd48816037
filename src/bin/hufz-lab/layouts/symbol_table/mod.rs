//! The input of `check` and of `explain --weights`: symbols, their weights and perhaps their codes.
//! One separator serves the whole table, and every guess about a column or a row gives a note.

mod columns;
mod fields;
mod headings;
mod line;
mod reshape;
mod rows;

use super::typed;
use super::weight::{self, Scale};
use columns::{Columns, Row};
use fields::SEPARATORS;
use headings::Role::{self, Code, Count, Length, Symbol, Unknown};
use line::Line;
use rows::{Outcome, Reading};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// Any codes are ignored.
    Weights,
    /// And weights, if the table has any.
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
    /// Without, each entry has the weight 1.
    pub has_weights: bool,
    /// What the user should know of how the table was read.
    pub notes: Vec<String>,
}

pub fn parse(raw: &[u8], wanted: Wanted) -> Result<SymbolTable, String> {
    let text = typed::text(raw)?;
    let mut lines = line::lines(&text);
    // As `explain` prints it: its row ends with the length 0.
    if wanted == Wanted::Codes && text.contains("length  code") && text.contains("1.0000       0") {
        return Err("a lone symbol has a code of no bits, so there is nothing to check".into());
    }
    let mut notes = reshape::from_pairs(&mut lines);
    notes.extend(reshape::transpose(&mut lines));
    match wanted {
        Wanted::Weights => table(&lines, &[Symbol, Count], notes),
        Wanted::Codes => match table(&lines, &[Symbol, Count, Code], notes.clone()) {
            Err(_) if has_only_codes(&lines) => table(&lines, &[Symbol, Code], notes),
            outcome => outcome,
        },
    }
}

/// Whether most lines with a digit are just a symbol and a code, so that no weight is merely lost.
fn has_only_codes(lines: &[Line]) -> bool {
    let orders = [[Symbol, Code], [Code, Symbol]]
        .map(|roles| Columns { roles: roles.into(), is_headed: false });
    let is_row =
        |line: &&Line| orders.iter().any(|it| it.read_with_any_separator(&line.text).is_some());
    let candidates = lines.iter().filter(|line| line.has_digit() && !line.is_comment());
    2 * candidates.clone().filter(is_row).count() > candidates.count()
}

fn table(lines: &[Line], needed: &[Role], mut notes: Vec<String>) -> Result<SymbolTable, String> {
    let Reading { rows, notes: guesses } = read(lines, needed, &mut notes)?;
    if rows.is_empty() {
        let usual = Columns { roles: needed.into(), is_headed: false };
        let cause = |line: &Line| format!("{line}: {}", usual.wrong_width(&line.text));
        return Err(format!("no symbols; {}", lines.last().map_or(usual.example(), cause)));
    }
    notes.extend(guesses);
    let mut line_of_symbol: HashMap<&str, &Line> = HashMap::new();
    for (line, Row { symbol, note, .. }) in &rows {
        if let Some(first) = line_of_symbol.insert(symbol, line) {
            return Err(format!("{line}: the symbol '{symbol}' is on {first} too; keep one"));
        }
        notes.extend(note.iter().map(|note| format!("{line}: {note}")));
    }
    let typed = Vec::from_iter(rows.iter().map(|(_, row)| (row.weight_text.as_str(), row.weight)));
    let (weights, scale) = weight::as_integers(&typed)?;
    let entry = |((_, Row { symbol, code, .. }), weight)| Entry { symbol, weight, code };
    let entries: Vec<Entry> = rows.into_iter().zip(weights).map(entry).collect();
    Ok(SymbolTable { entries, scale, has_weights: needed.contains(&Count), notes })
}

/// Reads by the headings, if known ones stand above the rows.
fn read<'a>(lines: &'a [Line], needed: &[Role], notes: &mut Vec<String>) -> Outcome<'a> {
    let usual = Columns { roles: needed.into(), is_headed: false };
    // One line, such as "Sheet 2", can be a title that reads as a row.
    let is_row = |&index: &usize| usual.read_with_any_separator(&lines[index].text).is_some();
    for index in 0..(0..lines.len()).filter(is_row).nth(1).unwrap_or(lines.len()) {
        let (line, below) = (&lines[index], &lines[index + 1..]);
        let Some((names, mut columns)) = columns_under(line, below, needed) else { continue };
        match columns.complete(needed) {
            // "Country Count" names no symbols, but the usual order still fits.
            Err(_) if names.len() == needed.len() && !columns.roles.contains(&Length) => continue,
            outcome => outcome.map_err(|cause| format!("{line}: {cause}"))?,
        }
        let title = lines[..index].iter().filter(|line| line.has_digit() && !line.is_comment());
        notes.extend(title.map(|line| format!("{line}: skipped as a title")));
        notes.extend(columns.guesses(line, &names));
        return rows::read(below, &columns);
    }
    read_unheaded(lines, needed, notes)
}

/// The headings in `line`, and their columns. A title can have the same words, so one of the next
/// lines must be a row under them, or at least have their width if they are just those of a table.
fn columns_under(line: &Line, below: &[Line], needed: &[Role]) -> Option<(Vec<String>, Columns)> {
    let near = &below[..below.len().min(3)];
    let has_row = |names: &[String], columns: &Columns| {
        let is_plain = needed.iter().all(|&role| columns.find(role).is_some())
            && !columns.roles.contains(&Unknown)
            && !names.concat().contains(' ');
        let rows = near.iter().flat_map(|next| SEPARATORS.map(|it| columns.read(&next.text, it)));
        rows.flatten().map(|row| row.is_ok()).max().filter(|&is_row| is_row || is_plain)
    };
    let (_, names, columns) = headings::readings(&line.text)
        .map(|(names, roles)| (names, Columns { roles, is_headed: true }))
        .filter_map(|(names, columns)| Some((has_row(&names, &columns)?, names, columns)))
        .min_by_key(|&(has_row, ..)| !has_row)?;
    let mut prose = near.iter().take_while(|next| !next.has_digit() || next.has_title_word());
    prose.all(|next| headings::readings(&next.text).next().is_none()).then_some((names, columns))
}

/// Reads in the usual order of columns, or else in the only other order that fits.
fn read_unheaded<'a>(lines: &'a [Line], needed: &[Role], notes: &mut Vec<String>) -> Outcome<'a> {
    let read = |roles: Vec<Role>| rows::read(lines, &Columns { roles, is_headed: false });
    // A table for `check` has weights too.
    if !needed.contains(&Code)
        && let Ok(reading) = read(vec![Symbol, Count, Code])
        && let Some((line, Row { code, .. })) = reading.rows.first()
    {
        let cure = "if it is part of the count, write that as plain digits";
        notes.push(format!("{line}: the column of '{code}' is ignored as codes; {cure}"));
        return Ok(reading);
    }
    read(needed.into()).or_else(|fault| {
        // With three columns at most, each order is a rotation, forwards or backwards.
        let rotations =
            (0..needed.len()).map(|first| [&needed[first..], &needed[..first]].concat());
        let backwards = rotations.clone().map(|order| order.into_iter().rev().collect());
        let orders = rotations.skip(1).chain(backwards.filter(|_| needed.len() > 2));
        let mut readings = orders.filter_map(|order| {
            Some((read(order.clone()).ok().filter(|it| it.rows.len() > 1)?, order))
        });
        let (reading, order) = readings.next().ok_or(fault)?;
        let (line, names) = (reading.rows[0].0, Vec::from_iter(order.into_iter().map(Role::name)));
        if readings.next().is_some() {
            let cure = "head them symbol, count and code";
            return Err(format!("{line}: the columns can be read in two ways; {cure}"));
        }
        notes.push(format!("{line}: the columns are read as {}", names.join(", ")));
        Ok(reading)
    })
}
