//! `dump`: each field of a stream, as the decoder reads it.

use crate::files::{self, Failure, Input};
use crate::walk::walk;
use hufz::__private::format::fields::Field;
use hufz::Error;
use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;

/// Of a longer field, only the start is shown.
const MAX_SHOWN_BYTES: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// The compressed file; - is standard input
    #[arg(value_name = "FILE.hz")]
    file: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let input = Input::open(&arguments.file)?;
    let mut walked: io::Result<()> = Ok(());
    files::print(|output: &mut dyn Write| {
        write_line(output, &"offset", "bytes", "field", &"value")?;
        let printer: RefCell<Printer> =
            RefCell::new(Printer { output, node_index: 0, written: Ok(()) });
        walked = walk(input.reader(), &|field: Field| printer.borrow_mut().print(&field), |_| ());
        let Printer { output, written, .. } = printer.into_inner();
        written?;
        let fault: Option<&Error> =
            walked.as_ref().err().and_then(|error| error.get_ref()?.downcast_ref());
        match fault.and_then(|error| Some((error, error.offset()?, error.rule()?))) {
            Some((error, offset, rule)) => {
                write_line(output, &offset, "^^", "FAULT", &format_args!("rule {rule}: {error}"))
            }
            None => Ok(()),
        }
    })?;
    walked.map_err(Failure::of(&input.name))
}

struct Printer<'a> {
    output: &'a mut dyn Write,
    node_index: usize,
    /// The first error, which an observer has no way to return.
    written: io::Result<()>,
}

impl Printer<'_> {
    fn print(&mut self, field: &Field) {
        let shown = field.bytes.iter().take(MAX_SHOWN_BYTES).map(|byte| format!("{byte:02x}"));
        let bytes: Vec<String> =
            shown.chain((field.bytes.len() > MAX_SHOWN_BYTES).then(|| "..".into())).collect();
        let is_node = field.name == "node";
        let name: String =
            if is_node { format!("node {}", self.node_index) } else { field.name.into() };
        self.node_index = if is_node { self.node_index + 1 } else { 0 };
        if self.written.is_ok() {
            self.written =
                write_line(self.output, &field.offset, &bytes.join(" "), &name, field.value);
        }
    }
}

fn write_line(
    output: &mut dyn Write,
    offset: &dyn std::fmt::Display,
    bytes: &str,
    name: &str,
    value: &dyn std::fmt::Display,
) -> io::Result<()> {
    writeln!(output, "{offset:>8}  {bytes:26}  {name:19}  {value}")
}
