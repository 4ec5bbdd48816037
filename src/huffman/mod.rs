//! Huffman coding, with no knowledge of the container.

pub mod adaptive;
pub mod builder;
pub mod code;
pub mod context;
pub mod grouping;
pub mod groups;
pub mod histogram;
mod limit;
pub mod logarithm;
pub mod occurring;
mod queues;
pub mod quick;
pub mod shannon_fano;
pub mod tree;
