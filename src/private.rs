//! What the package's own binaries, tests and fuzzers use beyond the API. They are separate crates.
//!
//! Each item is named, so that the compiler reports any other that nothing uses.

pub mod bits {
    pub use crate::bits::{BitReader, BitWriter, WORD_BITS};
}

pub mod format {
    pub mod block {
        pub use crate::format::block::{
            Block, Chain, HEADER_BYTES, Kind, MAX_DECODED_BYTES, append,
        };
    }
    pub mod body {
        pub use crate::format::body::BodyDecoder;
    }
    pub mod context_body {
        pub use crate::format::context_body::write;
    }
    pub mod fields {
        pub use crate::format::fields::{Field, Fields, Observer, little_endian, u24_bytes};
    }
    pub mod frame {
        pub use crate::format::frame::{END_BYTES, END_KIND, HEADER_BYTES, Method, write_end};
    }
    pub mod map {
        pub use crate::format::map::{Column, Map, Section};
    }
    pub mod node_bodies {
        pub use crate::format::node_bodies::NodeCoder;
    }
    pub mod parts {
        pub use crate::format::parts::{MAX_SPARSE_DEPTH, append};
    }
    pub mod records {
        pub use crate::format::records::{Filter, Recipe, RecordCoder};
    }
    pub mod shares {
        pub use crate::format::shares::ranges;
    }
    pub mod static_body {
        pub use crate::format::static_body::{
            COUNTS_BYTES, NODE_BYTES, read_tree, write, write_bare_header,
        };
    }
}

pub mod huffman {
    pub mod adaptive {
        pub use crate::huffman::adaptive::{
            AdaptiveTree, Change, Content, MAX_FGK_BYTES, Sent, Variant,
        };
    }
    pub mod builder {
        pub use crate::huffman::builder::{
            Construction, Merge, Ties, leaf_depths, limited_code, limited_tree, merge,
        };
    }
    pub mod code {
        pub use crate::huffman::code::{CodeTable, Lengths, MAX_CODE_BITS};
    }
    pub mod context {
        pub use crate::huffman::context::{ContextCode, MAX_TABLES};
    }
    pub mod groups {
        pub use crate::huffman::groups::MAX_LENGTH;
    }
    pub mod histogram {
        pub use crate::huffman::histogram::{Counts, add, alphabet, widen};
    }
    pub mod shannon_fano {
        pub use crate::huffman::shannon_fano::{cut, tree};
    }
    pub mod tree {
        pub use crate::huffman::tree::{MAX_NODES, Node, Tree};
    }
}

pub mod kernel {
    pub use crate::kernel::Cpu;
    pub mod copies {
        pub use crate::kernel::copies::Sections;
        pub use crate::kernel::copies::execute::execute;
        pub use crate::kernel::copies::fast::FastFinder;
        pub use crate::kernel::copies::lazy::LazyFinder;
        pub use crate::kernel::copies::parse::Parse;
    }
    pub mod count {
        pub use crate::kernel::count::of_block;
    }
    pub mod float_state {
        pub use crate::kernel::float_state::with_default;
    }
    pub mod huffman {
        pub mod decode {
            pub use crate::kernel::huffman::decode::{Share, TableDecoder};
        }
        pub mod encode {
            pub use crate::kernel::huffman::encode::TableEncoder;
        }
        pub mod nodes {
            pub use crate::kernel::huffman::nodes::{
                SLACK_BYTES, STEP_BYTES, look_up, merge, pack, split, unpack,
            };
        }
    }
    pub mod numeric {
        pub mod dictionary {
            pub use crate::kernel::numeric::dictionary::{ValueSet, first_slot, sort};
        }
        pub mod differences {
            pub use crate::kernel::numeric::differences::{Differ, Prediction};
        }
        pub mod entries {
            pub use crate::kernel::numeric::entries::look_up;
        }
        pub mod formula {
            pub use crate::kernel::numeric::formula::{Formula, MAX_EXPONENT, POWERS_OF_TEN};
        }
        pub mod roughness {
            pub use crate::kernel::numeric::roughness::{
                NOISE, ROWS, between, by_lag, signed_lengths,
            };
        }
        pub mod sparse {
            pub use crate::kernel::numeric::sparse::{count_marks, pack, unpack};
        }
        pub mod sums {
            pub use crate::kernel::numeric::sums::{row_sums, running_sums};
        }
        pub mod tally {
            pub use crate::kernel::numeric::tally::{Runs, Tally, of_lines};
        }
        pub mod windows {
            pub use crate::kernel::numeric::windows::{
                GROUP_WINDOWS, Terms, gather, residual, roughness,
            };
        }
        pub mod transpose {
            pub use crate::kernel::numeric::transpose::{join, pitch, split};
        }
    }
    pub mod scan {
        pub use crate::kernel::scan::add_missed_bytes;
    }
    pub mod simd {
        pub mod avx512 {
            pub mod instructions {
                pub use crate::kernel::simd::avx512::instructions::{Bytes, Instructions};
            }
            pub mod model {
                pub use crate::kernel::simd::avx512::model::Model;
            }
            #[cfg(has_avx512)]
            pub mod processor {
                pub use crate::kernel::simd::avx512::processor::Processor;
            }
        }
    }
}

pub mod plan {
    pub mod trace {
        pub use crate::plan::trace::{Outcome, Report, record};
    }
}

pub mod stream {
    pub mod headers {
        pub use crate::stream::headers::{Header, HeaderReader};
    }
    pub mod one_shot {
        pub use crate::stream::one_shot::{compress_on, decompress_on};
    }
    pub mod source {
        pub use crate::stream::source::fill;
    }
}
