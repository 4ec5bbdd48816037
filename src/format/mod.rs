//! Bytes to and from values, as `spec/FORMAT.md` defines them. No I/O, and no choices.
//!
//! | Section | File |
//! | --- | --- |
//! | 2, frames | `frame` |
//! | 3, blocks | `block` |
//! | 4, bodies: stored, run, adaptive and FGK | `body` |
//! | 4.3, static | `static_body`, with the entry points in `shares` |
//! | 4.4, planes | `planes` |
//! | 4.7, context | `context_body`, with its tables in `packed_lengths` |
//! | 4.8, records | `records` |
//! | 4.9 and 4.10, parts and sparse | `parts` |
//! | 4.11, the node payload | `node_payload` |
//! | 4.12 and 4.13, tree and lengths | `node_bodies` |
//! | 4.14, map | `map` |
//! | 4.15, copies | `copies` |

pub mod block;
pub mod body;
pub mod context_body;
pub mod copies;
pub mod fields;
pub mod frame;
pub mod map;
pub mod node_bodies;
pub mod node_payload;
mod packed_lengths;
pub mod parts;
pub mod planes;
pub mod records;
pub mod shares;
pub mod static_body;
