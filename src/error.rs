//! Why a stream was refused.

use std::io;

/// Why a stream could not be decoded.
///
/// Each `offset` counts bytes from the start of the compressed stream. [`Decoder`](crate::Decoder)
/// wraps this type in an [`io::Error`], and [`io::Error::downcast`] gets it back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is empty or ends inside a frame. All that came before was sound.
    #[error("unexpected end of input at byte {offset}")]
    #[non_exhaustive]
    Truncated {
        /// The length of the input.
        offset: u64,
    },
    /// The input is not a hufz stream.
    #[error("not in hufz format: {} at byte 0", describe_foreign(*.looks_like))]
    #[non_exhaustive]
    Foreign {
        /// The format that it seems to have, such as `"gzip"`.
        looks_like: Option<&'static str>,
    },
    /// The frame has a format version that this release does not know.
    #[error("unknown format version {version} at byte {offset}")]
    #[non_exhaustive]
    UnknownVersion {
        /// Where the version stands.
        offset: u64,
        /// The version found.
        version: u8,
    },
    /// The frame has an algorithm that this release does not know.
    #[error("unknown algorithm {algorithm} at byte {offset}")]
    #[non_exhaustive]
    UnknownAlgorithm {
        /// Where the id stands.
        offset: u64,
        /// The id found.
        algorithm: u8,
    },
    /// A block or a plane is of a kind that this release does not know.
    #[error("unknown block kind {kind} at byte {offset}")]
    #[non_exhaustive]
    UnknownKind {
        /// Where the kind stands.
        offset: u64,
        /// The kind found.
        kind: u8,
    },
    /// The stream breaks a rule of the format.
    #[error("damaged input at byte {offset}: {damage}")]
    #[non_exhaustive]
    Damaged {
        /// The field at fault, or the start of the block whose check failed.
        offset: u64,
        /// The rule that is broken.
        damage: Damage,
    },
    /// The output is longer than the caller allowed, or has room for.
    #[error("the data is longer than the limit of {limit} bytes")]
    #[non_exhaustive]
    OutputLimit {
        /// The caller's limit.
        limit: usize,
    },
}

fn describe_foreign(looks_like: Option<&str>) -> String {
    looks_like.map_or("no magic bytes".into(), |name: &str| format!("{name} data"))
}

/// The ways in which a stream can be damaged: one for each such rule in `spec/FORMAT.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
#[repr(u8)]
pub enum Damage {
    /// Bytes follow a frame that are neither zeros nor another frame.
    #[error("trailing bytes that are not a frame")]
    TrailingData = 3,
    /// A block or a plane is of a kind that its frame cannot hold there.
    #[error("a kind of block that is not allowed here")]
    MisplacedKind = 7,
    /// A block decodes to nothing, or to more than 4 MiB.
    #[error("a block's decoded length is out of range")]
    DecodedLength = 8,
    /// A block's body is longer than 8 MiB.
    #[error("a block's stored length is out of range")]
    StoredLength = 9,
    /// A block was changed, or is not where it was written.
    #[error("the block fails its CRC: it was changed or is out of place")]
    BlockCheck = 10,
    /// A field or a code runs past the end of its body.
    #[error("the data ends too early for its stated length")]
    BodyTooShort = 11,
    /// Bytes are left over in a body.
    #[error("bytes are left over after the stated length")]
    BodyTooLong = 12,
    /// A padding bit is 1.
    #[error("padding bits are not zero")]
    Padding = 13,
    /// A static body's symbol count is not its block's length.
    #[error("the symbol count differs from the block's length")]
    SymbolCount = 14,
    /// A tree has no node, or more than 511.
    #[error("the tree's node count is out of range")]
    NodeCount = 15,
    /// A child index names no node.
    #[error("a child index in the tree is out of range")]
    ChildIndex = 16,
    /// A node has just one child.
    #[error("a node of the tree has only one child")]
    OneChild = 17,
    /// A node has two parents, or the root has one.
    #[error("the tree has a cycle or a node with two parents")]
    ReusedNode = 18,
    /// A node cannot be reached from the root.
    #[error("a node of the tree cannot be reached")]
    UnreachableNode = 19,
    /// Two leaves stand for the same byte.
    #[error("a byte is in two leaves of the tree")]
    DuplicateLeaf = 20,
    /// An entry point is not where its share starts.
    #[error("an entry point is not where its share starts")]
    EntryPoint = 21,
    /// The stride is not 2, 4 or 8, or exceeds the block's length.
    #[error("the stride is not valid")]
    Stride = 22,
    /// An adaptive block ends too early or too late.
    #[error("the end symbol is not at the end of the block")]
    MisplacedEos = 23,
    /// A byte is announced as new for the second time.
    #[error("a known byte is announced as new")]
    KnownByte = 24,
    /// The context map names a table that does not exist.
    #[error("the context map names a missing table")]
    TableIndex = 25,
    /// The code for the code lengths is not complete.
    #[error("the length code is not complete")]
    LengthCode = 26,
    /// A table's code is not complete.
    #[error("a table's code is not complete")]
    TableCode = 27,
    /// The end record's length is not that of the frame's blocks.
    #[error("the frame's total length is wrong")]
    TotalLength = 28,
    /// The end record's CRC is not that of the decoded data.
    #[error("the decoded data fails its CRC")]
    DataCrc = 29,
    /// A records body or a map has no room for one record or value after its head.
    #[error("the block is too short for one record")]
    NoRecord = 30,
    /// A plane is out of range or repeated, or needs one that has not been restored.
    #[error("the planes of a record are not in a valid order")]
    PlaneOrder = 31,
    /// A plane's filter has an unknown flag, or a row of no records.
    #[error("a plane's filter is not valid")]
    Filter = 32,
    /// A rotation names a plane that does not exist, or that is rotated already.
    #[error("a rotation's planes are not valid")]
    Rotation = 33,
    /// A part is empty, or runs past the end of its plane.
    #[error("a part's length is out of range")]
    PartLength = 34,
    /// A map has a type, a size, a byte order or an exponent that does not exist.
    #[error("a map's type or parameters are not valid")]
    Map = 35,
    /// A dictionary has more entries than its block has values.
    #[error("a dictionary is longer than its data")]
    DictionarySize = 36,
    /// A value names an entry past the end of its dictionary.
    #[error("a value names a missing entry of its dictionary")]
    MissingEntry = 37,
    /// The string of a copies body is longer than its block.
    #[error("the string of the copies is longer than their block")]
    StringLength = 38,
    /// The string of a copies body lacks bytes that its copies need.
    #[error("the string of the copies ends too early")]
    StringTooShort = 39,
    /// The literals and the copies do not add up to the block's length.
    #[error("the literals and copies differ from the block's length")]
    CopiesLength = 40,
    /// A copy reaches before the start of its block.
    #[error("a copy's distance reaches before its block")]
    Distance = 41,
}

impl Damage {
    pub(crate) fn at(self, offset: u64) -> Error {
        Error::Damaged { offset, damage: self }
    }
}

impl Error {
    /// Where in the compressed stream the fault is, if the stream is at fault.
    pub fn offset(&self) -> Option<u64> {
        match *self {
            Self::Foreign { .. } => Some(0),
            Self::Truncated { offset }
            | Self::UnknownVersion { offset, .. }
            | Self::UnknownAlgorithm { offset, .. }
            | Self::UnknownKind { offset, .. }
            | Self::Damaged { offset, .. } => Some(offset),
            Self::OutputLimit { .. } => None,
        }
    }

    /// The number of the broken rule in section 5 of `spec/FORMAT.md`, if the stream is at fault.
    pub fn rule(&self) -> Option<u8> {
        match *self {
            Self::Truncated { .. } => Some(1),
            Self::Foreign { .. } => Some(2),
            Self::UnknownVersion { .. } => Some(4),
            Self::UnknownAlgorithm { .. } => Some(5),
            Self::UnknownKind { .. } => Some(6),
            Self::Damaged { damage, .. } => Some(damage as u8),
            Self::OutputLimit { .. } => None,
        }
    }
}

/// Truncation becomes `UnexpectedEof`, the output limit `FileTooLarge`, and the rest `InvalidData`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind: io::ErrorKind = match error {
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::OutputLimit { .. } => io::ErrorKind::FileTooLarge,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// An error of a function that both reads and writes, by the side that it came from.
#[derive(Debug, thiserror::Error)]
pub enum StreamError {
    /// The input could not be read, or is not a valid stream. In that case it holds an [`Error`],
    /// which [`io::Error::downcast`] gets back.
    #[error(transparent)]
    Input(io::Error),
    /// The output could not be written.
    #[error(transparent)]
    Output(io::Error),
}

impl From<StreamError> for io::Error {
    fn from((StreamError::Input(error) | StreamError::Output(error)): StreamError) -> Self {
        error
    }
}
