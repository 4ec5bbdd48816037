//! Ways to show results. All text from the input passes through `symbol` and the format's escape.

pub mod figure;
pub mod svg;
pub mod table;

use std::io::{self, Write};

/// A byte as visible ASCII. Only a byte that stands for itself has a name of one character.
pub fn symbol(byte: u8) -> String {
    match byte {
        b' ' => "SP".into(),
        _ if byte.is_ascii_graphic() => char::from(byte).into(),
        _ => byte.escape_ascii().to_string(),
    }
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
