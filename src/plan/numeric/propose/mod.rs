//! The detectors. Each looks at a little of the data and says what may be worth a price. A wrong
//! proposal costs time, and never size.

pub mod borders;
mod decimal;
pub mod maps;
mod multiple;
pub mod rows;
pub mod strides;
mod values;
