//! Undoes what an editor does to a text file's encoding. Every reader of typed text starts here.

use std::borrow::Cow;

/// `raw` without a byte-order mark, and as UTF-8 if it was UTF-16. Other bytes stay as they are.
pub fn decode(raw: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    match raw {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Ok(rest.into()),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Err("the text is UTF-32; save it as UTF-8".into())
        }
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        // With no mark, two ASCII characters at the start give it away.
        [1..=255, 0, 1..=255, 0, ..] | [1..=255, 0] => from_utf16(raw, u16::from_le_bytes),
        [0, 1..=255, 0, 1..=255, ..] | [0, 1..=255] => from_utf16(raw, u16::from_be_bytes),
        _ => Ok(raw.into()),
    }
}

/// The characters of `raw`, which must be UTF-8 or UTF-16.
pub fn text(raw: &[u8]) -> Result<String, String> {
    String::from_utf8(decode(raw)?.into_owned()).map_err(|error| {
        let place: String = place(error.as_bytes(), error.utf8_error().valid_up_to());
        format!("{place}: the text is not UTF-8 or UTF-16; save it as UTF-8")
    })
}

fn from_utf16(raw: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, [u8]>, String> {
    let (pairs, odd_byte): (&[[u8; 2]], &[u8]) = raw.as_chunks();
    match char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>() {
        Ok(text) if odd_byte.is_empty() => Ok(text.into_bytes().into()),
        _ => Err("the text looks like UTF-16, but is damaged; save it as UTF-8".into()),
    }
}

/// Whether a character shows as nothing. Ctrl-Z ends the files of some old editors.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}' | '\x1A')
}

/// Where byte `offset` of `text` is, as an editor counts.
pub fn place(text: &[u8], offset: usize) -> String {
    let lines = text[..offset].split(|&byte: &u8| byte == b'\n');
    let column =
        lines.clone().next_back().map_or(0, |line| String::from_utf8_lossy(line).chars().count());
    format!("line {}, column {}", lines.count(), column + 1)
}
