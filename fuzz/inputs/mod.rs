//! What the properties need but do not test: data, options, bodies and the reference decoder.
//!
//! It is a crate of its own so that it can be built with no sanitizer and no coverage counters.

pub mod bodies;
pub mod choices;
pub mod columns;
pub mod copies;
pub mod data;
pub mod luck;
mod numbers;
pub mod records;
#[allow(dead_code)]
#[path = "../../spec/reference.rs"]
pub mod reference;
