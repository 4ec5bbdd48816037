//! The modules of the command, and its entry point.

pub mod arguments;
pub mod batch;
pub mod change;
pub mod finish_input;
pub mod finish_output;
pub mod input;
pub mod listing;
pub mod manual;
pub mod mapping;
pub mod metadata;
pub mod names;
pub mod output;
pub mod pipe;
pub mod progress;
pub mod range;
pub mod recovery;
pub mod report;
pub mod same_file;
pub mod settings;
#[path = "../shared/mod.rs"]
pub mod shared;
pub mod sparse;
pub mod task;
pub mod walk;

use settings::Request;
use shared::message;
use std::ffi::{OsString, c_char, c_int};

/// # Safety
/// Only the C runtime calls it.
#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, values: *const *const c_char) -> c_int {
    // SAFETY: these are the arguments of `main`.
    let arguments: Vec<OsString> = unsafe { shared::start::begin(count, values) };
    c_int::from(match Request::parse(arguments) {
        Ok(Request::Run(settings)) => {
            settings.warn_of_unknown_cpu();
            walk::run(&settings).exit_code()
        }
        Ok(Request::Completions(shell)) => message::answer(manual::completions(shell)),
        Ok(Request::Man) => message::answer(manual::man_page()),
        Err(error) => message::usage(&error),
    })
}
