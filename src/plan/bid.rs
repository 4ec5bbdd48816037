//! What each family of blocks offers, so that one comparison can choose among them.

use std::ops::Range;

/// An offer to code some bytes of a chunk.
pub struct Bid<Plan> {
    pub range: Range<usize>,
    /// The estimated bits, with a charge for the time.
    pub price: u64,
    /// All that the family's writer needs, beside the bytes.
    pub plan: Plan,
}
