//! The loops that write and read Huffman codes. `nodes` has those for a node payload, and the
//! others are for the textbook payload: one continuous stream of codes.

mod cursors;
pub mod decode;
mod decode_tables;
pub mod encode;
pub mod nodes;
