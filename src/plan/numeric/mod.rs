//! Finds numbers in a chunk with no hint of their type, and writes them as records or as a map.
//!
//! Numbers are coded in three steps. A *map* may turn each value into a small integer, its *latent*.
//! The values or latents are cut into *records*, and the same byte of all records makes a *plane*.
//! A *filter* takes differences of each plane, and what is left gets Huffman codes. docs/numbers.md
//! shows what each step is good for.
//!
//! The search decides where blocks start, and which steps each takes. Detectors *propose*
//! candidates, one estimator *prices* them in bits from a sample, and the cheapest wins. To follow a
//! chunk, read from the top. Imports point down this table only.
//!
//! `BlockChooser::append` in `plan::choose` calls the search, and copies may still beat its bids.
//! Beside copies it passes only the `plan::regions` of a chunk, and each is a whole chunk to the search.
//!
//! | Module | Job |
//! | --- | --- |
//! | `search` | Gives a bid for each block of a chunk |
//! | `divide` | Finds the blocks: the proposed borders that pay |
//! | `choose/` | Finds the cheapest candidate for one stretch of bytes. `Chooser::draft` asks each detector |
//! | `pricer` | Has a candidate priced, traced and compared |
//! | `propose/` | The detectors |
//! | `price/` | The estimator |
//! | `write` | Writes the block of a bid that has won |
//! | `numbering` | Builds a dictionary |
//! | `draft`, `budget` | What is known of a stretch so far, and how much work is left |
//! | `candidate`, `describe` | What can be proposed, and that in words |

mod budget;
mod candidate;
mod choose;
mod describe;
mod divide;
mod draft;
mod numbering;
mod price;
mod pricer;
mod propose;
mod search;
mod write;

pub use search::NumberSearch;
pub use write::{BlockPlan, NumberWriter};
