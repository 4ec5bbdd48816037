//! The files that the subcommands read and write, apart from `.hz`. Nothing here opens a file or
//! depends on the rest of the command, so the fuzzers can include it.

pub mod bare;
pub mod bit_text;
pub mod side_file;
pub mod symbol_table;
pub mod tally;
pub mod typed;
pub mod weight;
