//! Gives each symbol a line, where a table is a list of pairs or has a column for each symbol.

use super::fields::{SEPARATORS, is_one_character, unpunctuated, words};
use super::headings::{self, Role};
use super::line::Line;
use super::weight::Weight;

/// Lines of title above pairs, or above a table that runs across. It bounds the search.
const MAX_TITLE_LINES: usize = 3;
/// Such a table has at most a line each for symbols, counts, probabilities, lengths and codes.
const MAX_HEIGHT: usize = 5;
/// They stand between the symbol and the value of a pair.
const TIES: [char; 2] = [':', '='];
/// So may these, unless a tie shows that they are symbols.
const LINKS: [&str; 4] = ["->", "→", " - ", " – "];

fn quote(field: &str) -> String {
    format!("\"{}\"", field.replace('"', "\"\""))
}

/// Turns `a:5, b:9` or `a 5, b 9` on one line, a JSON object or a Python dict into a line for each symbol, and gives
/// a note for each line of title that it drops.
pub fn from_pairs(lines: &mut Vec<Line>) -> Vec<String> {
    let text = Vec::from_iter(lines.iter().filter(|line| !line.is_comment()));
    let title_length = text.iter().take(MAX_TITLE_LINES).take_while(|it| it.is_prose(2)).count();
    let found = (0..=title_length).find_map(|top| Some((top, pairs(&text[top..])?)));
    let Some((top, pairs)) = found else { return Vec::new() };
    let notes = text[..top].iter().map(|line| format!("{line}: skipped as a title")).collect();
    *lines = pairs;
    notes
}

fn pairs(lines: &[&Line]) -> Option<Vec<Line>> {
    let text: &str = &Vec::from_iter(lines.iter().map(|line| line.text.trim())).join("\n");
    // In "5 {", the brace is a symbol.
    let is_name = |name: &str| !name.contains('\n') && Weight::parse(name.trim()).is_none();
    let in_braces = (text.trim_end_matches([')', ';']).strip_suffix('}'))
        .and_then(|text| text.split_once('{').filter(|(name, _)| is_name(name)));
    if let Some((_, pairs)) = in_braces {
        return split_pairs(pairs.trim(), ",", &TIES);
    }
    if text.contains('\n') {
        return None;
    }
    let link = LINKS.iter().find(|&link| text.contains(link) && !text.contains(TIES));
    let text: String = link.map_or(text.into(), |link| text.replace(link, ":"));
    let ties: &[char] = if text.contains(TIES) { &TIES } else { &[' '] };
    // A bare comma comes late, since it may be a decimal one. Blanks cannot both tie and part.
    let mut marks = [";", ", ", ",", " "].into_iter().filter(|&mark| mark != " " || ties == TIES);
    marks.find_map(|mark| split_pairs(&text, mark, ties).filter(|lines| lines.len() > 1))
}

/// `mark` stands between two pairs, and one of `ties` within each.
fn split_pairs(mut rest: &str, mark: &str, ties: &[char]) -> Option<Vec<Line>> {
    let mut lines: Vec<Line> = Vec::new();
    while !rest.is_empty() {
        let bare = || {
            let (name, after) = rest.split_at(rest.find(ties).filter(|&end| end > 0)?);
            Some((unpunctuated(name.trim()).into(), after))
        };
        let (symbol, after): (String, &str) = string_literal(rest).or_else(bare)?;
        let after =
            after.strip_prefix(ties).or(after.trim_start().strip_prefix(ties))?.trim_start();
        let (value, after) = after.split_once(mark).unwrap_or((after, ""));
        // "light rain, 5 0" and "a 0,5 1" are rows.
        let is_number =
            |text: &str| text.starts_with(|first: char| first.is_numeric() || first == '.');
        if ties != TIES && (!is_number(value) || mark == "," && is_number(after)) {
            return None;
        }
        let text = format!("{}\t{}", quote(&symbol), value.trim().replace(TIES, "\t"));
        lines.push(Line { place: format!("pair {}", lines.len() + 1), text, is_set_off: false });
        rest = after.trim_start();
    }
    Some(lines)
}

/// Its content, and what follows it. An escape such as `\n` stays, since the lab names it so too.
fn string_literal(text: &str) -> Option<(String, &str)> {
    let quote: char = text.chars().next().filter(|first| matches!(first, '"' | '\''))?;
    let (mut units, mut rest) = (Vec::<u16>::new(), text[1..].chars());
    while let Some(next) = rest.next().filter(|&next| next != quote) {
        match (next, if next == '\\' { rest.next() } else { None }) {
            (_, Some('u')) => {
                let digits: String = rest.by_ref().take(4).collect();
                units.push(u16::from_str_radix(&digits, 16).ok()?);
            }
            (_, Some(escaped @ ('"' | '\'' | '\\' | '/'))) => units.push(escaped as u16),
            (_, escaped) => {
                units.extend(format!("{next}{}", String::from_iter(escaped)).encode_utf16())
            }
        }
    }
    Some((String::from_utf16(&units).ok()?, rest.as_str()))
}

/// Turns "Symbol A B" over "Count 20 10" into a line for each symbol, and gives a note if it did.
pub fn transpose(lines: &mut Vec<Line>) -> Option<String> {
    let is_title = |line: &&Line| line.is_comment() || line.is_prose(2);
    let title_length = lines.iter().take(MAX_TITLE_LINES).take_while(is_title).count();
    let (top, grid) = (0..=title_length).find_map(|top| {
        let below = lines.iter().skip(top + 1).take_while(|line| !line.is_prose(3));
        let block = Vec::from_iter(lines.get(top).into_iter().chain(below).take(MAX_HEIGHT + 1));
        // A title can have the words of headings, but a line with a number below them is a row.
        let is_headed = lines[..top].iter().any(|it| headings::readings(&it.text).next().is_some());
        SEPARATORS.iter().find_map(|separator| {
            let grid = Vec::from_iter(block.iter().map(|line| separator.fields(&line.text)));
            let is_row = is_headed && grid.first()?.iter().any(|it| Weight::parse(it).is_some());
            (runs_across(&grid) && !is_row).then_some((top, grid))
        })
    })?;
    let first = lines[top].clone();
    let column = |index: usize| {
        let cells = Vec::from_iter(grid.iter().filter_map(|cells| Some(quote(cells.get(index)?))));
        let place = format!("{first}, column {}", index + 1);
        Line { place, text: cells.join("\t"), is_set_off: false }
    };
    lines.splice(top..top + grid.len(), (0..grid.iter().map(Vec::len).max()?).map(column));
    Some(format!("{first}: the table is read across, with a column for each symbol"))
}

/// Whether the first line lists symbols, and is neither headings nor a row.
fn runs_across(grid: &[Vec<String>]) -> bool {
    if !(2..=MAX_HEIGHT).contains(&grid.len()) || grid.iter().any(|cells| cells.len() < 3) {
        return false;
    }
    let (label, symbols) = (grid[0][0].to_lowercase(), &grid[0][1..]);
    let is_known = |name: &String| Role::of(name) != Role::Unknown;
    let numbers = symbols.iter().filter_map(|name| Weight::parse(name)).count();
    // Above a column, "value" may mean a weight too. Here it can only mean the symbols.
    let names_symbols = label.starts_with("sym") || label.starts_with("value");
    let is_labelled = (names_symbols || is_known(&label))
        && grid[1..].iter().all(|cells| is_known(&cells[0]))
        && symbols.iter().all(|name| name.len() <= 2 || !is_known(name))
        // "s 5 0" over "f 3 1" are two rows with codes.
        && (numbers == 0 || numbers == symbols.len().max(3) || names_symbols);
    is_labelled
        || has_headings_at_side(grid)
        || grid.len() == 2 && numbers == 0 && symbols.iter().all(|it| is_one_character(it))
}

/// Whether the first column is plainly one of headings, such as "Symbol" over "Count". The symbols
/// may then have any names, even those of headings.
fn has_headings_at_side(grid: &[Vec<String>]) -> bool {
    let roles = Vec::from_iter(grid.iter().map(|cells| Role::of(&cells[0])));
    let are_distinct = (1..roles.len()).all(|index| !roles[..index].contains(&roles[index]));
    if roles[0] != Role::Symbol || roles.contains(&Role::Unknown) || !are_distinct {
        return false;
    }
    let heads_weights = |name: &String| matches!(Role::of(name), Role::Count | Role::Probability);
    let is_word = |name: &String| words(name).iter().any(|word| word.len() > 1);
    let mut weight_labels = grid.iter().map(|cells| &cells[0]).filter(|it| heads_weights(it));
    // Under headings, "f" or "p" is a symbol. Numbered, as "f1" is, a name is no heading.
    let has_headings_on_top = grid[0][1..].iter().any(|name| {
        !name.contains(char::is_numeric) && (heads_weights(name) || Role::of(name) == Role::Code)
    });
    // "s 5 0" over "f 3 1" are two rows with codes.
    let may_be_row = grid[0][1..].iter().any(|name| Weight::parse(name).is_some());
    weight_labels.any(|label| is_word(label) || !has_headings_on_top && !may_be_row)
}
