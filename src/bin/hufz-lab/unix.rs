//! The modules of the command, and its entry point.

pub mod alphabet;
pub mod bare;
pub mod baseline;
pub mod blocks;
pub mod check;
pub mod compare;
pub mod dump;
pub mod explain;
pub mod files;
pub mod layouts;
pub mod peers;
#[path = "../shared/mod.rs"]
pub mod shared;
pub mod surprises;
pub mod text;
pub mod trace;
pub mod view;
pub mod walk;
pub mod why;

use clap::Parser;
use files::Failure;
use shared::message;
use std::ffi::{OsString, c_char, c_int};

/// Shows how Huffman codes and the hufz container work
#[derive(Parser)]
#[command(name = "hufz-lab", bin_name = "hufz-lab", version)]
enum Subcommand {
    /// Build one code for a text or a table of weights, and show each step and its cost
    Explain(explain::Arguments),
    /// Follow an adaptive coder, whose code changes as it reads, byte by byte
    Trace(trace::Arguments),
    /// Say whether a given code is prefix-free and optimal
    Check(check::Arguments),
    /// Compare sizes and times with other methods and programs
    Compare(compare::Arguments),
    /// Show how each block of a .hz file is coded, and how much it shrank
    Blocks(blocks::Arguments),
    /// Show what hufz weighs for each stretch of a file, and what it writes
    Why(why::Arguments),
    /// Show each field of a .hz file
    Dump(dump::Arguments),
    /// Write or read just a tree of TagHuffmanNode records and the codes, with no checksum
    Bare(bare::Arguments),
    /// Write or read the codes as the characters 0 and 1, with the tree in a side file
    Text(text::Arguments),
}

impl Subcommand {
    /// Returns the exit status.
    fn run(self) -> Result<u8, Failure> {
        match self {
            Self::Check(arguments) => return check::run(&arguments),
            Self::Explain(arguments) => explain::run(&arguments),
            Self::Trace(arguments) => trace::run(&arguments),
            Self::Compare(arguments) => compare::run(&arguments),
            Self::Blocks(arguments) => blocks::run(&arguments),
            Self::Why(arguments) => why::run(&arguments),
            Self::Dump(arguments) => dump::run(&arguments),
            Self::Bare(arguments) => bare::run(&arguments),
            Self::Text(arguments) => text::run(&arguments),
        }
        .map(|()| 0)
    }
}

/// # Safety
/// Only the C runtime calls it.
#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, values: *const *const c_char) -> c_int {
    // SAFETY: these are the arguments of `main`.
    let mut arguments: Vec<OsString> = unsafe { shared::start::begin(count, values) };
    if arguments.get(1).is_some_and(|name| name == "text") {
        text::respell(&mut arguments);
    }
    c_int::from(match Subcommand::try_parse_from(arguments).map(Subcommand::run) {
        Ok(Ok(status)) => status,
        Ok(Err(failure)) => {
            message::complain(failure);
            1
        }
        Err(error) => message::usage(&error),
    })
}
