//! Picks a table's separator, and tells its rows from a title above and a total and remarks below.

use super::columns::{Columns, Row};
use super::fields::{SEPARATORS, Separator};
use super::headings::{Role, may_be_headings};
use super::line::Line;
use super::weight::Weight;

/// The share by which a sum of rounded probabilities may miss its total.
const ROUNDING_SLACK: f64 = 0.02;

pub struct Reading<'a> {
    pub rows: Vec<(&'a Line, Row)>,
    pub notes: Vec<String>,
}

pub type Outcome<'a> = Result<Reading<'a>, String>;

/// `lines` start below the headings if `columns` has any.
pub fn read<'a>(lines: &'a [Line], columns: &Columns) -> Outcome<'a> {
    // If none reads a row, one that gives the right number of fields has the best error.
    let score = |&separator: &Separator| {
        let outcomes = lines.iter().filter_map(|line| columns.read(&line.text, separator));
        outcomes.fold((0, false), |(rows, _), row| (rows + usize::from(row.is_ok()), true))
    };
    let separator = SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(Separator::Blanks);
    let is_row = |line: &Line| matches!(columns.read(&line.text, separator), Some(Ok(_)));
    let lines: Vec<&Line> = lines.iter().filter(|it| !it.is_comment() || is_row(it)).collect();
    let start = (0..lines.len()).take_while(|&top| is_title(&lines[top..], columns, separator));
    let (title, lines) = lines.split_at(start.count());
    let is_remark = |line: &Line| line.is_prose(columns.roles.len()) && !line.is_labelled_total();
    let last = lines.iter().rposition(|line| is_row(line) || !is_remark(line)).unwrap_or(0);
    let end = (last + 1..lines.len()).find(|&index| lines[index].is_set_off);
    let (body, remarks) = lines.split_at(end.unwrap_or(lines.len()));

    let (mut rows, mut notes) = (Vec::new(), Vec::new());
    for (index, line) in title.iter().enumerate() {
        if index + 1 == title.len() && !columns.is_headed && heads(line, columns, separator) {
            notes.extend(columns.guesses(line, &separator.fields(&line.text)));
        } else {
            notes.push(format!("{line}: skipped as a title"));
        }
    }
    for (index, &line) in body.iter().enumerate() {
        // Release 1.1.0 read a stray line with another separator, so it stays a row.
        let outcome = columns.read(&line.text, separator).unwrap_or_else(|| {
            let note = Some("its separator differs from the table's".into());
            let stray = columns.read_with_any_separator(&line.text);
            stray.map(|row| Row { note, ..row }).ok_or_else(|| columns.wrong_width(&line.text))
        });
        let is_codeless = !outcome.as_ref().is_ok_and(|row| !row.code.is_empty());
        if is_codeless && index > 0 && index + 1 == body.len() {
            if is_summary(line, outcome.as_ref().ok(), &rows, &mut notes)? {
                break;
            }
        } else if (is_codeless || columns.roles.len() == 2) && index == 0 && !columns.is_headed {
            let may_be_title = line.has_title_word() || line.is_word_over_characters(&body[1..]);
            if may_be_title || line.states_size() {
                notes.push(format!("{line}: read as a symbol, and not as a title"));
            }
        }
        rows.push((line, outcome.map_err(|cause| format!("{line}: {cause}"))?));
    }
    notes.extend(remarks.iter().map(|line| format!("{line}: skipped as a remark")));
    Ok(Reading { rows, notes })
}

/// Whether `line` has the shape of headings, in whatever language.
fn heads(line: &Line, columns: &Columns, separator: Separator) -> bool {
    let (names, width) = (separator.fields(&line.text), columns.roles.len());
    // "a five" is a mistyped row, but "p буква" is not.
    let starts_well = || line.is_prose(width) || Role::of(&names[0]) == Role::Probability;
    !line.has_digit() && names.len() == width && may_be_headings(&names) && starts_well()
}

/// Whether the first of `lines` is neither a row nor a mistyped one.
fn is_title(lines: &[&Line], columns: &Columns, separator: Separator) -> bool {
    let (line, below, width) = (lines[0], &lines[1..], columns.roles.len());
    let is_set_off = |index: usize| below.get(index).is_some_and(|next| next.is_set_off);
    let is_apart = is_set_off(0) && !is_set_off(1);
    let is_over_headings = below.first().is_some_and(|next| heads(next, columns, separator));
    let stands_out = || line.is_word_over_characters(below);
    match columns.read(&line.text, separator) {
        // Headings may go on for more lines. A row with a code has a digit.
        _ if columns.is_headed => {
            columns.find(Role::Code).is_some() && !line.has_digit() && line.is_prose(3)
        }
        // Only without a code does "Exercise 2" read as a row.
        Some(Ok(_)) if width > 2 || !line.is_capitalized() => false,
        Some(Ok(_)) if line.has_title_word() => is_set_off(0) || is_over_headings || stands_out(),
        Some(Ok(_)) => is_over_headings && stands_out(),
        _ if line.is_prose(width) || heads(line, columns, separator) => true,
        None if line.states_size() || stands_out() => true,
        _ => (is_apart || is_over_headings) && !line.starts_with_character(None),
    }
}

/// Whether the last line, which may also read as `row`, is the total or a statistic of those `above`.
fn is_summary(
    line: &Line,
    row: Option<&Row>,
    above: &[(&Line, Row)],
    notes: &mut Vec<String>,
) -> Result<bool, String> {
    let weights = above.iter().map(|(_, row)| row.weight.value());
    let sum: f64 = weights.clone().sum();
    let slack = if weights.clone().all(|it| it.fract() == 0.0) { 0.0 } else { ROUNDING_SLACK };
    let is_sum = |number: f64| (number - sum).abs() <= slack * number;
    let fields = SEPARATORS.iter().flat_map(|separator| separator.fields(&line.text));
    let mut numbers = fields.filter_map(|field| Weight::parse(&field)).map(Weight::value);
    // Percentages may have their sign only in the total, or everywhere else.
    let per_cent = if line.text.contains('%') { 100.0 } else { 1.0 };
    let has_sum =
        numbers.any(|it| is_sum(it) || is_sum(it * per_cent) || slack > 0.0 && is_sum(it / 100.0));
    if has_sum && (line.has_total_word() || row.is_none() && !line.starts_with_character(None)) {
        notes.push(format!("{line}: skipped as the total"));
        return Ok(true);
    } else if line.is_labelled_total() {
        let sum = (sum * 1e6).round() / 1e6;
        let cure = "mend them, or move the line up if it is a symbol";
        return Err(format!("{line}: the weights above this total add up to {sum}; {cure}"));
    } else if line.is_labelled_statistic() {
        // A whole number may be the count of a word, but a fraction among counts cannot.
        let is_symbol = row.is_some_and(|row| slack > 0.0 || row.weight.value().fract() == 0.0);
        let fate = if is_symbol { "read as a symbol; remove it if it is" } else { "skipped as" };
        notes.push(format!("{line}: {fate} a statistic of the others"));
        return Ok(!is_symbol);
    } else if has_sum && row.is_some_and(|row| row.symbol == " ") {
        return Err(format!("{line}: this may be the total or a space; label it total or SP"));
    } else if above.len() > 1 && row.is_some_and(|row| is_sum(row.weight.value())) {
        let cure = "if it is their total, label it total";
        notes.push(format!("{line}: read as a symbol, but it is the sum of the others; {cure}"));
    }
    Ok(false)
}
