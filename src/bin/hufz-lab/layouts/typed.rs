//! Undoes what an editor does to a text file's encoding. Every reader of typed text starts here.

use std::borrow::Cow;

#[derive(Clone, Copy)]
pub enum Encoding {
    /// Or any other that has ASCII as it is.
    Utf8,
    /// With the way from two bytes to a unit.
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    /// That of a text which starts with `raw`, and the length of its byte-order mark.
    pub fn detect(raw: &[u8]) -> Result<(Self, usize), String> {
        let (little, big) = (Self::Utf16(u16::from_le_bytes), Self::Utf16(u16::from_be_bytes));
        Ok(match raw {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err("the text is UTF-32; save it as UTF-8".into());
            }
            [0xFF, 0xFE, ..] => (little, 2),
            [0xFE, 0xFF, ..] => (big, 2),
            // With no mark, two ASCII characters at the start give it away.
            [1..=255, 0, 1..=255, 0, ..] | [1..=255, 0] => (little, 0),
            [0, 1..=255, 0, 1..=255, ..] | [0, 1..=255] => (big, 0),
            _ => (Self::Utf8, 0),
        })
    }

    /// Where the last character of `raw` starts, which may be incomplete. It is at most 4 bytes back.
    pub fn last_character_start(self, raw: &[u8]) -> usize {
        let is_start = |&index: &usize| match self {
            Self::Utf8 => !(0x80..0xC0).contains(&raw[index]),
            Self::Utf16(unit) => {
                let is_low_surrogate = |&pair| (0xDC00..0xE000).contains(&unit(pair));
                index % 2 == 0 && !raw[index..].first_chunk().is_some_and(is_low_surrogate)
            }
        };
        (0..raw.len()).rev().take(4).find(is_start).unwrap_or(raw.len())
    }

    /// `raw` as UTF-8 if it was UTF-16. Other bytes stay as they are.
    pub fn to_utf8(self, raw: &[u8]) -> Result<Cow<'_, [u8]>, String> {
        let Self::Utf16(unit) = self else { return Ok(raw.into()) };
        let (pairs, odd_byte): (&[[u8; 2]], &[u8]) = raw.as_chunks();
        match char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>() {
            Ok(text) if odd_byte.is_empty() => Ok(text.into_bytes().into()),
            _ => Err("the text looks like UTF-16, but is damaged; save it as UTF-8".into()),
        }
    }
}

/// A whole text without a byte-order mark, and as UTF-8 if it was UTF-16.
pub fn decode(raw: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let (encoding, mark_bytes) = Encoding::detect(raw)?;
    encoding.to_utf8(&raw[mark_bytes..])
}

/// The characters of `raw`, which must be UTF-8 or UTF-16.
pub fn text(raw: &[u8]) -> Result<String, String> {
    String::from_utf8(decode(raw)?.into_owned()).map_err(|error| {
        let place: String = place(error.as_bytes(), error.utf8_error().valid_up_to());
        format!("{place}: the text is not UTF-8 or UTF-16; save it as UTF-8")
    })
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
