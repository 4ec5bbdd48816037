//! `hufz`: the filter.

#![no_main]

mod access_list;
mod alias;
mod arguments;
mod batch;
mod change;
mod finished;
mod heritage;
mod input;
mod listing;
mod manual;
mod mapping;
mod names;
mod output;
mod pipe;
mod progress;
mod receipt;
mod recovery;
mod report;
mod settings;
#[path = "../shared/mod.rs"]
mod shared;
mod sparse;
mod task;
mod walk;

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
        Ok(Request::Run(settings)) => walk::run(&settings).exit_code(),
        Ok(Request::Completions(shell)) => message::answer(manual::completions(shell)),
        Ok(Request::Man) => message::answer(manual::man_page()),
        Err(error) => message::usage(&error),
    })
}
