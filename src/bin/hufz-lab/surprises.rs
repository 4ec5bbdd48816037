//! Notices about bytes that are coded like any others, but that an editor does not show.

use crate::files;
use crate::layouts::typed;

/// Enough to tell text from other data.
const HEAD_BYTES: usize = 64 << 10;
const MARKS: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
const LAST_NEWLINE: &str = "the newline at the end is coded too";

/// The start and the end of some data.
pub struct Sample {
    head: Vec<u8>,
    last_two: [u8; 2],
}

impl Sample {
    pub fn of(data: &[u8]) -> Self {
        let mut sample = Self { head: Vec::new(), last_two: [0; 2] };
        sample.add(data);
        sample
    }

    pub fn add(&mut self, data: &[u8]) {
        self.head.extend(&data[..data.len().min(HEAD_BYTES - self.head.len())]);
        for &byte in &data[data.len().saturating_sub(2)..] {
            self.last_two = [self.last_two[1], byte];
        }
    }

    /// The head's characters, unless it is no text.
    fn text(&self) -> Option<String> {
        // The head may end within a character.
        let cuts = 0..if self.head.len() == HEAD_BYTES { 4 } else { 1 };
        let mut texts =
            cuts.filter_map(|cut| typed::text(&self.head[..self.head.len() - cut]).ok());
        let is_visible = |character: char| !character.is_control() || character.is_whitespace();
        texts.next().filter(|text| text.chars().all(is_visible))
    }

    /// Gives one note, if the data is a text whose bytes are not just what an editor shows.
    /// `cure` says how to have its characters coded.
    pub fn tell(&self, name: &str, cure: &str) {
        let Some(text) = self.text() else { return };
        let is_utf8 = self.head.starts_with(MARKS[0]) || self.head.starts_with(text.as_bytes());
        let last_newline: &[u8] = if is_utf8 { b"\n" } else { b"\n\0" };
        let encoding = [
            (!is_utf8, "the text is UTF-16, and each of its bytes is coded"),
            (has_mark(&self.head), "the byte-order mark at the start is coded too"),
            (is_utf8 && !text.is_ascii(), "a character outside ASCII is coded as several bytes"),
        ];
        let has_cure = encoding.iter().any(|&(holds, _)| holds);
        let ends_line = self.last_two.ends_with(last_newline) || self.last_two == *b"\0\n";
        tell(name, encoding.into_iter().chain([(has_cure, cure), (ends_line, LAST_NEWLINE)]));
    }
}

fn has_mark(raw: &[u8]) -> bool {
    MARKS.iter().any(|mark| raw.starts_with(mark))
}

/// The same for `raw` whose characters, `text`, are coded.
pub fn tell_of_characters(name: &str, raw: &[u8], text: &str) {
    let facts = [
        (!raw.ends_with(text.as_bytes()), "the text is read as UTF-16"),
        (has_mark(raw), "the byte-order mark at the start is not coded"),
        (text.ends_with('\n'), LAST_NEWLINE),
    ];
    tell(name, facts.into_iter());
}

fn tell<'a>(name: &str, facts: impl Iterator<Item = (bool, &'a str)>) {
    let facts: Vec<&str> = facts.filter_map(|(holds, fact)| holds.then_some(fact)).collect();
    if !facts.is_empty() {
        files::note(name, &facts.join("; "));
    }
}
