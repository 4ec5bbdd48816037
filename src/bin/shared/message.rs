//! Lines for standard error, in which other people's text stays text.

use super::descriptor::{self, Descriptor};
use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;

/// The name that messages start with.
pub const PROGRAM: &str = env!("CARGO_BIN_NAME");

/// Whether a terminal would act on `character`, or reorder the line for it, instead of showing it.
fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// A name with control characters, and bytes that are not UTF-8, written as escapes.
pub fn escape(name: impl AsRef<OsStr>) -> String {
    let mut escaped = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                _ if !is_unsafe(character) => escaped.push(character),
                '\0'..='\x7F' => escaped.extend((character as u8).escape_ascii().map(char::from)),
                _ => escaped.extend(character.escape_unicode()),
            }
        }
        escaped.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    escaped
}

/// What went wrong, without the error's number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or_default().into()
}

/// Writes one line to standard error. If that fails, there is nobody left to tell.
pub fn tell(line: impl Display) {
    let _ = Descriptor(rustix::stdio::stderr()).write_all(format!("{line}\n").as_bytes());
}

/// Writes `PROGRAM: text`.
pub fn complain(text: impl Display) {
    tell(format_args!("{PROGRAM}: {text}"));
}

/// Prints a whole answer, such as the help, and returns the exit status.
pub fn answer(text: impl AsRef<[u8]>) -> u8 {
    let printed: io::Result<()> = descriptor::print(text);
    printed.inspect_err(|error| complain(format_args!("stdout: {}", cause(error)))).is_err().into()
}

/// Prints the help, the version or a usage error, and returns the exit status.
pub fn usage(error: &clap::Error) -> u8 {
    let text = error.render().to_string();
    if !error.use_stderr() {
        return answer(text);
    }
    // The error quotes arguments, and a line end among them must not pass for one of its own.
    let quoted = std::env::args_os().filter_map(|argument| argument.into_string().ok());
    let text: String = quoted
        .filter(|argument| argument.len() > 1 && argument.contains('\n'))
        .fold(text, |text, argument| text.replace(&argument, &escape(&argument)));
    let lines: Vec<String> = text.trim_end().split('\n').map(escape).collect();
    match lines.join("\n") {
        text if text.starts_with("error: ") => complain(&text["error: ".len()..]),
        help => tell(help),
    }
    1
}
