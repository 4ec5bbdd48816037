//! `explain`: how a static code is built, and how good it is.

mod code_tree;
mod source;
mod study;

pub use source::MAX_KEPT_BYTES;

use crate::files::{self, Data, Failure, Input};
use crate::view::{self, svg};
use clap::ValueEnum;
use code_tree::CodeTree;
use hufz::__private::huffman::builder::Ties;
use serde_json::json;
use source::Source;
use std::io::Write;
use std::path::PathBuf;
use study::Study;

#[derive(clap::Args)]
pub struct Arguments {
    /// How Huffman's method chooses among equal weights
    #[arg(long, default_value = "leaves-first")]
    ties: TieRule,
    /// How to build the tree
    #[arg(long, default_value = "huffman")]
    method: Method,
    /// How to print the result; dot and svg draw only the tree
    #[arg(long, default_value = "table")]
    format: Format,
    /// Print only the coded input, as 0 and 1
    #[arg(long, conflicts_with = "format")]
    bits: bool,
    /// Code the characters of UTF-8 or UTF-16 text, and not its bytes
    #[arg(long)]
    chars: bool,
    /// Take the symbols from a table, with a line such as "a 45" or "a 0.45" for each
    #[arg(long, value_name = "FILE", group = "Data", conflicts_with_all = ["bits", "chars"])]
    weights: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TieRule {
    LeavesFirst,
    MergedFirst,
    HeavyLeft,
}

impl From<TieRule> for Ties {
    fn from(rule: TieRule) -> Self {
        match rule {
            TieRule::LeavesFirst => Self::LeavesFirst,
            TieRule::MergedFirst => Self::MergedFirst,
            TieRule::HeavyLeft => Self::HeavyLeft,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    Huffman,
    ShannonFano,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Dot,
    Svg,
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is skipped").get_name().into()
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let source = match &arguments.weights {
        Some(path) => Source::table(&Input::open(path)?)?,
        None if arguments.chars => Source::characters(&arguments.data)?,
        None => Source::bytes(&arguments.data, arguments.bits)?,
    };
    let ties: Option<String> =
        (arguments.method == Method::Huffman).then(|| name_of(arguments.ties));
    let (tree, title, step_name): (CodeTree, String, &str) = match &ties {
        Some(name) => (
            CodeTree::huffman(&source.symbols, arguments.ties.into()),
            format!("Huffman code, {name}"),
            "merge",
        ),
        None => (CodeTree::shannon_fano(&source.symbols), "Shannon-Fano code".into(), "cut"),
    };
    let study = Study { source, tree, step_name };
    files::print(|output: &mut dyn Write| match arguments.format {
        _ if arguments.bits => {
            view::write_words(output, study.source.stream().map(|index| &study.tree.codes[index]))
        }
        Format::Table => study.write_table(output, &title),
        Format::Json => {
            let head = json!({ "method": name_of(arguments.method), "ties": ties });
            writeln!(output, "{:#}", study.json(head))
        }
        Format::Dot => study.figure().write_dot(output, &study.legend()),
        Format::Svg => svg::write(output, &study.figure(), Some(&study.legend())),
    })
}
