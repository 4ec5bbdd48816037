//! Finds numbers in a chunk with no hint of their type, and writes them as records or as a map.
//!
//! | Step | Where |
//! | --- | --- |
//! | Detectors *propose* borders, record sizes, rows, alignments and maps | `propose/` |
//! | The estimator *prices* a candidate in bits, from a sample, with a charge for its time | `price/` |
//! | The cheapest is *chosen*, and so are the borders that pay | `choose`, `search` |
//! | That gives a bid for each block, whose `plan` is written if it wins | `write/` |

mod choose;
mod describe;
mod plan;
mod price;
mod propose;
mod search;
mod write;

pub use search::NumberSearch;
pub use write::NumberWriter;
