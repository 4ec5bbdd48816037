//! Candidates in plain words, for the trace.

use super::candidate::{Candidate, Coding, DictionaryMap, FormulaMap};
use crate::kernel::numeric::formula::Formula;
use std::fmt::{Display, Formatter, Result};

/// Such as "1 byte" or "8 bytes".
struct Counted(usize, &'static str);

impl Display for Counted {
    fn fmt(&self, words: &mut Formatter) -> Result {
        write!(words, "{} {}{}", self.0, self.1, if self.0 == 1 { "" } else { "s" })
    }
}

impl Display for FormulaMap {
    fn fmt(&self, words: &mut Formatter) -> Result {
        let size = Counted(self.values.size(), "byte");
        match self.formula {
            Formula::Decimal { exponent } => {
                write!(words, "decimals of {size}, {}", Counted(exponent.into(), "digit"))
            }
            Formula::Multiple { step, .. } => write!(words, "multiples of {size}, step {step}"),
        }
    }
}

impl Display for DictionaryMap {
    fn fmt(&self, words: &mut Formatter) -> Result {
        let size = Counted(self.values.size(), "byte");
        write!(words, "dictionary of {} of {size}", Counted(self.entries, "value"))?;
        if self.fields > 1 {
            write!(words, " in {} fields", self.fields)?;
        }
        write!(words, "{}", if self.is_by_frequency { ", commonest first" } else { "" })
    }
}

impl Display for Candidate {
    fn fmt(&self, words: &mut Formatter) -> Result {
        let stride: usize = self.shape.stride;
        let channels: usize = match self.coding {
            Coding::Plain => return write!(words, "plain bytes"),
            Coding::Records => {
                write!(words, "records of {}", Counted(stride, "byte"))?;
                1
            }
            Coding::Formula(map) => {
                map.fmt(words)?;
                stride / map.values.size()
            }
            Coding::Dictionary(map) => {
                map.fmt(words)?;
                stride / map.values.size()
            }
        };
        if channels > 1 {
            write!(words, ", {channels} channels")?;
        }
        self.shape.row.map_or(Ok(()), |row| write!(words, ", rows of {row}"))
    }
}
