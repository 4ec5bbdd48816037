//! The editions of the format.

/// An edition of the format. Each adds kinds of block, and a decoder reads all up to its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edition {
    /// What hufz 1.0.0 reads. Numbers come out much larger.
    First,
    /// Also records, which hufz reads from 1.1.0 on.
    Second,
    /// Also codes that vectors can decode, and maps for columns of numbers, which hufz reads from
    /// 1.2.0 on.
    Third,
    /// Also copies of repeated strings, which hufz reads from 1.4.0 on.
    #[default]
    Fourth,
}
