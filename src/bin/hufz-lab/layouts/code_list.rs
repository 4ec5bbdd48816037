//! The input of `check`: a line for each symbol, with its weight and its code.

use super::typed::{self, is_blank};
use super::weight::{self, Weight};
use std::collections::HashMap;

/// The comma comes last, since it may be a decimal one. The space stands for all blanks.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ' ', ','];

#[derive(Debug, PartialEq, Eq)]
pub struct Entry {
    pub symbol: String,
    /// In a unit that all entries share.
    pub weight: u64,
    /// One or more of the characters 0 and 1.
    pub code: String,
}

/// Returns at least one entry. Headings at the top are skipped.
pub fn parse(raw: &[u8]) -> Result<Vec<Entry>, String> {
    let bytes = typed::decode(raw)?;
    let text: &str = std::str::from_utf8(&bytes).map_err(|error| {
        format!(
            "{}: the text is not UTF-8 or UTF-16; save it as UTF-8",
            typed::place(&bytes, error.valid_up_to())
        )
    })?;
    let (mut entries, mut weights): (Vec<Entry>, Vec<Weight>) = (Vec::new(), Vec::new());
    let mut line_of_symbol: HashMap<String, usize> = HashMap::new();
    let mut are_counts = true;
    for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
        let is_heading = entries.is_empty() && could_be_heading(line);
        if is_heading && heads_code_before_weight(line) {
            return Err(format!(
                "line {number}: the columns must be symbol, weight and code, in that order"
            ));
        }
        if is_heading
            || line.chars().all(|character| is_blank(character) || ",;|\"".contains(character))
        {
            continue;
        }
        let ([symbol, weight_text, code], weight) =
            row(line).map_err(|cause| format!("line {number}: {cause}"))?;
        if let Some(first) = line_of_symbol.insert(symbol.clone(), number) {
            return Err(format!("line {number}: the symbol '{symbol}' is on line {first} too"));
        }
        are_counts &= weight_text.bytes().all(|byte| byte.is_ascii_digit());
        entries.push(Entry { symbol, weight: 0, code });
        weights.push(weight);
    }
    if entries.is_empty() {
        return Err("no symbols; write a line such as 'a 0.25 10' for each".into());
    }
    for (entry, weight) in entries.iter_mut().zip(weight::as_integers(&weights, are_counts)?) {
        entry.weight = weight;
    }
    Ok(entries)
}

/// It has no digit, and does not start as a mistyped row would, with a symbol and two more fields.
fn could_be_heading(line: &str) -> bool {
    let is_row = |fields: &Vec<String>| fields.len() == 3 && fields[0].chars().count() == 1;
    !line.contains(char::is_numeric)
        && !SEPARATORS.map(|separator| split(line, separator)).iter().any(is_row)
}

/// Counts such as 1 and 10 would pass for codes, so only the headings can tell of this order.
fn heads_code_before_weight(line: &str) -> bool {
    let is_weight = |name: &String| {
        ["count", "freq", "occur", "prob", "weight"].iter().any(|stem| name.starts_with(stem))
    };
    let is_swapped = |names: &Vec<String>| matches!(&names[..], [first, second, last] if (first.starts_with("code") || second.starts_with("code")) && is_weight(last));
    SEPARATORS.map(|separator| split(&line.to_lowercase(), separator)).iter().any(is_swapped)
}

/// Tries each separator. If none works, the first that gave three fields names the cause.
fn row(line: &str) -> Result<([String; 3], Weight), String> {
    let line: String = line.replace(" / ", "/").replace(" %", "%");
    let mut cause: Option<String> = None;
    for fields in SEPARATORS.map(|separator| split(&line, separator)) {
        let Ok([symbol, weight_text, code]) = <[String; 3]>::try_from(fields) else { continue };
        let is_binary = code.bytes().all(|byte| matches!(byte, b'0' | b'1'));
        let problem: String = match Weight::parse(&weight_text) {
            Some(weight) if is_binary => return Ok(([symbol, weight_text, code], weight)),
            Some(_) => format!("the code '{code}' is not made of 0 and 1"),
            None => format!("'{weight_text}' is not a count or a probability"),
        };
        cause.get_or_insert(problem);
    }
    let hint: &str = if split(&line, ',').len() == 4 {
        "; between commas, a decimal comma needs quotes"
    } else {
        ""
    };
    Err(cause.unwrap_or(format!("expected a symbol, a count or probability, and a code{hint}")))
}

/// The fields that are not empty. One in double quotes may hold the separator, or be a blank.
fn split(line: &str, separator: char) -> Vec<String> {
    let is_separator =
        |character: char| character == separator || (separator == ' ' && is_blank(character));
    let mut fields: Vec<String> = Vec::new();
    let mut rest: &str = line;
    loop {
        rest = rest
            .trim_start_matches(|character: char| is_separator(character) || is_blank(character));
        if rest.is_empty() {
            return fields;
        }
        let field: String;
        (field, rest) = quoted(rest).unwrap_or_else(|| {
            let (field, after) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
            let field: &str = field.trim_end_matches(is_blank);
            // As in "a: 0.1, 101".
            let bare: Option<&str> =
                field.strip_suffix([',', ';', ':']).filter(|bare| !bare.is_empty());
            (bare.unwrap_or(field).into(), after)
        });
        fields.push(field);
    }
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
