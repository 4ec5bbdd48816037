//! The detectors. Each looks at a little of the data and says what may be worth a price. A wrong
//! proposal costs time, and never size. docs/contributing.md tells how to add one.
//!
//! | Module | Proposes | Is asked in |
//! | --- | --- | --- |
//! | `borders` | Where the data changes | `Divider::propose_borders` |
//! | `strides`, `channels` | Record sizes | `RecordChooser::offer` |
//! | `rows` | The length of a row, a slice or a time step | `choose::rows::offer` |
//! | `maps` | Values, and a formula for them | `Chooser::draft` |
//! | `values` | The alignment and byte order of values | `maps::propose` |
//! | `decimal`, `multiple` | A formula | `maps::propose` |
//! | `dictionaries` | Dictionaries for values that recur | `Chooser::draft` |

pub mod borders;
pub mod channels;
mod decimal;
pub mod dictionaries;
pub mod maps;
mod multiple;
pub mod rows;
pub mod strides;
mod values;
