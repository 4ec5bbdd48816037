//! Ways to show results. All text from the input is named here, and then escaped for its format.

pub mod figure;
pub mod svg;
pub mod table;

use std::io::{self, Write};

pub const FACTOR_NAME: &str = "factor for the bits alone";

/// A byte as visible ASCII. Only a byte that stands for itself has a name of one character.
pub fn symbol(byte: u8) -> String {
    match byte {
        b' ' => "SP".into(),
        _ if byte.is_ascii_graphic() => char::from(byte).into(),
        _ => byte.escape_ascii().to_string(),
    }
}

/// A character as itself, if it shows on its own.
pub fn character(character: char) -> String {
    match u8::try_from(character) {
        Ok(byte) if byte.is_ascii() => symbol(byte),
        _ => character.escape_debug().to_string(),
    }
}

/// A name from a table. Unlike a lone character, it keeps its spaces and its combining marks.
pub fn name(text: &str) -> String {
    let shown = |(index, next): (usize, char)| match next {
        ' ' | '\u{A0}' if !text.trim().is_empty() => " ".into(),
        // Only at the start of a string is a combining mark escaped.
        '\u{80}'.. if index > 0 => format!(" {next}").escape_debug().skip(1).collect(),
        _ => character(next),
    };
    text.chars().enumerate().map(shown).collect()
}

/// The columns that `text` takes in a fixed-width font, as far as the common scripts go.
pub fn width(text: &str) -> usize {
    let columns = |character: char| match u32::from(character) {
        0x1100..=0x115F
        | 0x2E80..=0xA4CF
        | 0xAC00..=0xD7A3
        | 0xF900..=0xFAFF
        | 0xFF01..=0xFF60
        | 0x1F300..=0x1FAFF
        | 0x20000..=0x3FFFF => 2,
        // Of the characters that a name keeps, only combining marks have an escape.
        0x300.. if character.escape_debug().len() > 1 => 0,
        _ => 1,
    };
    text.chars().map(columns).sum()
}

/// The first `names` of `count`.
pub fn some_of(names: &[String], count: usize) -> String {
    match count - names.len() {
        0 => names.join(" "),
        more => format!("{} and {more} more", names.join(" ")),
    }
}

/// A number with commas between its thousands.
pub fn thousands(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}

/// Such as "1 byte" or "1,024 bytes".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(count), if count == 1 { "" } else { "s" })
}

/// Nothing if `whole` is 0.
pub fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { String::new() } else { format!("{:.1}%", 100.0 * part as f64 / whole as f64) }
}

/// The low `length` bits of `code`, as the characters 0 and 1.
pub fn bits(code: u64, length: u32) -> String {
    (0..length).rev().map(|place| if code >> place & 1 == 1 { '1' } else { '0' }).collect()
}

/// How many times smaller the codes are than the input, unless they have no bits.
pub fn factor(input_bytes: u64, bits: u64) -> Option<f64> {
    (bits > 0).then(|| 8.0 * input_bytes as f64 / bits as f64)
}

/// For the content of an element or of a quoted attribute, in SVG and HTML.
pub fn escape_markup(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities
        .into_iter()
        .fold(text.into(), |text: String, (character, entity)| text.replace(character, entity))
}

/// Writes one line of the words that are not empty, with spaces between.
pub fn write_words(
    output: &mut dyn Write,
    words: impl Iterator<Item = impl AsRef<str>>,
) -> io::Result<()> {
    let mut separator = "";
    for word in words.filter(|word| !word.as_ref().is_empty()) {
        output.write_all(std::mem::replace(&mut separator, " ").as_bytes())?;
        output.write_all(word.as_ref().as_bytes())?;
    }
    writeln!(output)
}
