//! Candidates in plain words, for the trace.

use super::plan::{Candidate, Coding};
use crate::kernel::numeric::formula::Formula;
use std::fmt::{Display, Formatter, Result};

impl Display for Candidate {
    fn fmt(&self, words: &mut Formatter) -> Result {
        let stride: usize = self.shape.stride;
        let size: usize = match self.coding {
            Coding::Plain => return write!(words, "plain bytes"),
            Coding::Records => {
                write!(words, "records of {stride} byte{}", if stride == 1 { "" } else { "s" })?;
                stride
            }
            Coding::Formula(map) => {
                let size: usize = map.values.size();
                match map.formula {
                    Formula::Decimal { exponent } => {
                        write!(words, "decimals of {size} bytes, {exponent} digits")?;
                    }
                    Formula::Multiple { step, .. } => {
                        write!(words, "multiples of {size} bytes, step {step}")?;
                    }
                }
                size
            }
            Coding::Dictionary(map) => {
                write!(words, "dictionary of values of {} bytes", map.values.size())?;
                map.values.size()
            }
        };
        if stride > size {
            write!(words, ", {} channels", stride / size)?;
        }
        self.shape.row.map_or(Ok(()), |row| write!(words, ", rows of {row}"))
    }
}
