//! Says how a block is coded, from the fields that the decoder read.

use crate::view::{counted, thousands};
use hufz::__private::format::block::Kind;
use hufz::__private::format::fields::{Field, little_endian};

/// The bits of a `filter` that hold the order of its differences.
const ORDER_MASK: u64 = 3;

/// What a block takes its data for. Several kinds of block can share one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coding {
    Decimals,
    Multiples,
    Dictionary,
    Records,
    Copies,
    Bytes,
    Run,
    #[default]
    Stored,
}

impl Coding {
    /// Programs rely on these, in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Decimals => "decimals",
            Self::Multiples => "multiples",
            Self::Dictionary => "dictionary",
            Self::Records => "records",
            Self::Copies => "copies",
            Self::Bytes => "bytes",
            Self::Run => "run",
            Self::Stored => "stored",
        }
    }
}

/// What the fields of one block have told so far.
#[derive(Default)]
pub struct Clues {
    /// Those of a map.
    coding: Coding,
    value_size: u64,
    latent_size: u64,
    is_big_endian: bool,
    /// Its exponent, its step or the number of its entries.
    parameter: u64,
    table_count: u64,
    copy_count: u64,
    literal_count: u64,
    /// A map has up to three.
    bodies: Vec<RecordsBody>,
}

#[derive(Default)]
struct RecordsBody {
    stride: u64,
    /// The first that a plane names.
    row: Option<u64>,
    has_differences: bool,
}

impl Clues {
    pub fn note(&mut self, field: &Field) {
        let number = || little_endian(field.bytes);
        match (field.name, self.bodies.last_mut()) {
            ("value_size", _) => self.value_size = number(),
            ("latent_size", _) => self.latent_size = number(),
            ("byte_order", _) => self.is_big_endian = number() == 1,
            ("exponent", _) => (self.coding, self.parameter) = (Coding::Decimals, number()),
            ("step", _) => (self.coding, self.parameter) = (Coding::Multiples, number()),
            ("last_entry", _) => (self.coding, self.parameter) = (Coding::Dictionary, number() + 1),
            // It is the first 5 bits of its byte.
            ("last_table", _) => self.table_count = (number() >> 3) + 1,
            ("copy_count", _) => self.copy_count = number(),
            ("literals", _) => self.literal_count = section_length(field),
            ("stride" | "last_plane", _) => self.bodies.push(RecordsBody {
                stride: number() + u64::from(field.name == "last_plane"),
                ..RecordsBody::default()
            }),
            ("filter", Some(body)) => body.has_differences |= number() & ORDER_MASK != 0,
            ("base", Some(body)) => body.has_differences = true,
            ("row", Some(body)) => body.row = body.row.or(Some(number())),
            _ => {}
        }
    }

    /// The coding of a whole, undamaged block, and that in words.
    pub fn describe(&self, kind: Kind) -> (Coding, String) {
        let bytes = |code: &str| (Coding::Bytes, format!("bytes, {code}"));
        match kind {
            Kind::Stored => (Coding::Stored, "stored".into()),
            Kind::Run => (Coding::Run, "run of one byte".into()),
            Kind::Context if self.table_count > 1 => {
                bytes(&format!("{} codes chosen by the byte before", self.table_count))
            }
            Kind::Static | Kind::Tree | Kind::Lengths | Kind::Context => bytes("one code"),
            Kind::Adaptive => bytes("adaptive code"),
            Kind::Fgk => bytes("FGK code"),
            Kind::Planes | Kind::Records => {
                let body: &RecordsBody = &self.bodies[0];
                let size: String = counted(body.stride, "byte");
                (Coding::Records, format!("records of {size}{}", body.prediction()))
            }
            Kind::Map => (self.coding, self.describe_map()),
            Kind::Copies => (Coding::Copies, self.describe_copies()),
            Kind::Sparse => unreachable!("only a part is sparse"),
        }
    }

    fn describe_copies(&self) -> String {
        let noun: &str = if self.copy_count == 1 { "copy" } else { "copies" };
        let literals: String = counted(self.literal_count, "literal");
        format!("{} {noun} and {literals}", thousands(self.copy_count))
    }

    fn describe_map(&self) -> String {
        let (size, parameter) = (counted(self.value_size, "byte"), self.parameter);
        let (mut words, bodies): (String, &[RecordsBody]) = match self.coding {
            Coding::Decimals => {
                (format!("decimals of {size}, {}", counted(parameter, "digit")), &self.bodies)
            }
            Coding::Multiples => {
                (format!("multiples of {size}, step {}", thousands(parameter)), &self.bodies)
            }
            // The body of its entries comes before that of the latents.
            _ => (
                format!("dictionary of {} of {size}", counted(parameter, "value")),
                &self.bodies[1..],
            ),
        };
        let (latents, has_exceptions) = (&bodies[0], bodies.len() > 1);
        if self.is_big_endian {
            words += ", big-endian";
        }
        if latents.stride > self.latent_size && latents.stride % self.latent_size == 0 {
            words += &format!(", {} channels", latents.stride / self.latent_size);
        }
        words + &latents.prediction() + if has_exceptions { ", exceptions" } else { "" }
    }
}

/// A section of a string has no bytes in the stream. Its value starts with its length.
fn section_length(section: &Field) -> u64 {
    let value: String = section.value.to_string();
    value.split(' ').next().and_then(|length| length.parse().ok()).expect("a length comes first")
}

impl RecordsBody {
    /// Rows are differences too, so one word is enough.
    fn prediction(&self) -> String {
        match self.row {
            Some(row) => format!(", rows of {}", thousands(row)),
            None if self.has_differences => ", differences".into(),
            None => String::new(),
        }
    }
}
