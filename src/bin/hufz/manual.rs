//! The man page and the shell completions.

use crate::arguments;
use clap_complete::Shell;

pub fn completions(shell: Shell) -> Vec<u8> {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut arguments::command(), "hufz", &mut script);
    script
}

pub fn man_page() -> Vec<u8> {
    let mut page: Vec<u8> = Vec::new();
    clap_mangen::Man::new(arguments::command())
        .render(&mut page)
        .expect("a vector takes any write");
    String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH \"EXIT STATUS\"").into()
}
