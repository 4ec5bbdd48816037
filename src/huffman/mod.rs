//! Huffman coding, with no knowledge of the container.

pub mod adaptive;
pub mod builder;
pub mod code;
pub mod context;
pub mod grouped;
pub mod histogram;
pub mod limit;
mod queues;
pub mod quick;
pub mod shannon_fano;
pub mod tree;
