//! What both commands need from the operating system: a sound start, safe output, clear messages.

pub mod access_list;
pub mod cleanup;
pub mod descriptor;
pub mod message;
pub mod pending;
pub mod replacement;
pub mod start;
pub mod sync;
