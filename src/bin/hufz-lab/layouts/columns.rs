//! What the columns of a typed table hold, and how one row is read by them.

use super::fields::{self, SEPARATORS, Separator};
use super::weight::Weight;

/// They belong to the heading beside them, as in "Huffman code" and "length in bits".
const QUALIFIERS: [&str; 9] =
    ["huffman", "binary", "relative", "source", "number", "of", "in", "the", "its"];

/// No column has one of these as its whole heading, but a title may have them among its words.
const PROSE_WORDS: [&str; 12] =
    ["and", "or", "of", "for", "the", "with", "by", "to", "from", "per", "their", "table"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Symbol,
    Count,
    /// It gives way to a count, which is not rounded.
    Probability,
    Length,
    Code,
    Unknown,
}

impl Role {
    fn of(heading: &str) -> Self {
        let words: Vec<String> = fields::words(heading);
        let has = |stems: &[&str]| {
            words.iter().any(|word| stems.iter().any(|stem| word.starts_with(stem)))
        };
        // The first letter of a formula such as p(x) or l_i.
        let is_formula = words.iter().all(|word| word.len() == 1);
        match words.first().filter(|_| is_formula).map(String::as_str) {
            Some("x" | "s") => Self::Symbol,
            Some("f" | "w") => Self::Count,
            Some("p") => Self::Probability,
            Some("l") => Self::Length,
            _ if has(&["cumul"]) => Self::Unknown,
            _ if has(&["len", "depth"]) => Self::Length,
            _ if has(&["prob", "percent", "relative"]) || heading.contains('%') => {
                Self::Probability
            }
            _ if has(&["count", "freq", "occur", "weight"]) => Self::Count,
            _ if has(&["code", "coding", "encod"]) => Self::Code,
            _ if has(&["sym", "char", "letter", "name", "word"]) => Self::Symbol,
            _ => Self::Unknown,
        }
    }
}

/// The fields of one line that matter.
pub struct Row {
    pub symbol: String,
    pub weight_text: String,
    pub weight: Weight,
    /// Empty where the table has no codes.
    pub code: String,
    pub length: Option<usize>,
}

#[derive(Clone)]
pub struct Columns {
    pub roles: Vec<Role>,
    /// Whether headings gave the roles.
    is_headed: bool,
    /// Whether words had to be joined into headings, as those of a title also might.
    pub is_guess: bool,
}

impl Columns {
    pub fn unheaded(roles: &[Role]) -> Self {
        Self { roles: roles.into(), is_headed: false, is_guess: false }
    }

    /// Each way to read `line` as headings, of which two at least are known.
    pub fn from_headings(line: &str) -> Vec<Self> {
        let mut splits: Vec<(Vec<String>, bool)> =
            SEPARATORS.map(|it| (it.split(line), false)).into();
        splits.push((phrases(line), true));
        if let Some(mark @ (',' | ';' | '\t')) = line.chars().next() {
            // A column of row numbers often has no heading.
            splits.push(([vec![String::new()], Separator::Mark(mark).split(line)].concat(), false));
        }
        let columns = |(names, is_guess): (Vec<String>, bool)| -> Option<Self> {
            let mut roles: Vec<Role> = names.iter().map(|name| Role::of(name)).collect();
            // Beside the codes, "bits" are their lengths. Alone, they are the codes.
            let bits: Role = if roles.contains(&Role::Code) { Role::Length } else { Role::Unknown };
            for (role, name) in roles.iter_mut().zip(&names) {
                if *role == Role::Unknown && fields::words(name).contains(&"bits".into()) {
                    *role = bits;
                }
            }
            let known: usize = roles.iter().filter(|&&role| role != Role::Unknown).count();
            let is_heading = |name: &String| {
                Weight::parse(name).is_none()
                    && !PROSE_WORDS.contains(&name.to_lowercase().as_str())
            };
            (known >= 2 && names.iter().all(is_heading)).then_some(Self {
                roles,
                is_headed: true,
                is_guess,
            })
        };
        splits.into_iter().filter_map(columns).collect()
    }

    fn find(&self, role: Role) -> Option<usize> {
        self.roles.iter().position(|&other| other == role)
    }

    fn weight_index(&self) -> Option<usize> {
        self.find(Role::Count).or(self.find(Role::Probability))
    }

    /// The roles that a table needs and no column has.
    pub fn missing(&self, needs_code: bool) -> Vec<Role> {
        let needs = [
            (Role::Symbol, self.find(Role::Symbol).is_none()),
            (Role::Count, self.weight_index().is_none()),
            (Role::Code, needs_code && self.find(Role::Code).is_none()),
        ];
        needs.into_iter().filter_map(|(role, is_missing)| is_missing.then_some(role)).collect()
    }

    /// Gives the missing roles to the columns of unknown headings, if that leaves no choice.
    pub fn complete(mut self, needs_code: bool) -> Result<Self, &'static str> {
        let missing: Vec<Role> = self.missing(needs_code);
        let count = |role: Role| self.roles.iter().filter(|&&other| other == role).count();
        if needs_code && count(Role::Code) > 1 {
            return Err("two columns are headed as codes; keep only the one to check");
        }
        if missing.is_empty() || missing.len() == count(Role::Unknown) {
            let unknown = self.roles.iter_mut().filter(|role| **role == Role::Unknown);
            unknown.zip(missing).for_each(|(slot, role)| *slot = role);
            return Ok(self);
        }
        Err(match missing[missing.len() - 1] {
            _ if missing.contains(&Role::Count) && count(Role::Length) > 0 => {
                "the table has code lengths, which are not counts; \
                 add a column headed count or probability"
            }
            Role::Count => "no column is headed count or probability; add or rename one",
            Role::Code => "no column is headed code; add or rename one",
            _ => "no column is headed symbol; add or rename one",
        })
    }

    /// Each way to split `line` into a field for each column.
    pub fn splits(&self, line: &str, margin: usize) -> Vec<Vec<String>> {
        // Rejoins "1 / 5" and "25 %", but not a symbol / or % with its neighbours.
        let joined: String = line.replace(" / ", "/").replace(" %", "%");
        let symbol: usize = self.find(Role::Symbol).unwrap_or(0);
        let (mut whole, mut with_blank) = (Vec::new(), Vec::new());
        for text in [&joined, line].into_iter().take(1 + usize::from(joined != line)) {
            // Only headings can tell that "a 5  10" has two columns.
            for separator in SEPARATORS.iter().filter(|&&it| self.is_headed || it != Separator::Gap)
            {
                let mut fields: Vec<String> = separator.split(text);
                if fields.len() == self.roles.len() {
                    whole.push(fields);
                } else if let Some(cells) = self.with_empty_cells(text, *separator) {
                    whole.push(cells);
                } else if fields.len() + 1 == self.roles.len()
                    && separator.hides_blank(text, symbol, margin)
                    && (fields.len() > 1 || Weight::parse(&fields[0]).is_some())
                {
                    fields.insert(symbol, " ".into());
                    with_blank.push(fields);
                }
            }
        }
        whole.extend(with_blank);
        whole
    }

    /// A spreadsheet's row may be empty in the columns that are not needed.
    fn with_empty_cells(&self, line: &str, separator: Separator) -> Option<Vec<String>> {
        let Separator::Mark(mark @ (',' | ';' | '\t')) = separator else { return None };
        let cells: Vec<String> = line.split(mark).map(|cell| cell.trim().into()).collect();
        let is_filled = |index: usize| !cells[index].is_empty();
        let needed = [self.find(Role::Symbol), self.weight_index(), self.find(Role::Code)];
        let is_row = self.is_headed && cells.len() == self.roles.len() && !line.contains('"');
        (is_row && needed.into_iter().flatten().all(is_filled)).then_some(cells)
    }

    /// What is wrong with `fields`, as far as the roles are known.
    pub fn fault(&self, fields: &[String]) -> Option<String> {
        let field = |index: Option<usize>| index.map(|index| &fields[index]);
        let is_binary = |code: &&String| code.bytes().all(|byte| matches!(byte, b'0' | b'1'));
        if let Some(text) = field(self.weight_index()).filter(|text| Weight::parse(text).is_none())
        {
            return Some(format!("'{text}' is not a count or a probability"));
        }
        let code: &String = field(self.find(Role::Code)).filter(|code| !is_binary(code))?;
        Some(format!("the code '{code}' is not made of 0 and 1"))
    }

    /// Takes the first split that works. If none does, the first of them names the cause.
    pub fn read(&self, line: &str, margin: usize) -> Result<Row, String> {
        let splits: Vec<Vec<String>> = self.splits(line, margin);
        let row = |fields: &Vec<String>| -> Option<Row> {
            let field = |role: Role| self.find(role).map(|index| fields[index].clone());
            let (symbol, weight_text) = (field(Role::Symbol)?, &fields[self.weight_index()?]);
            // "light rain 0,2" is not 2 of "light rain 0".
            let is_cut_number = !self.is_headed
                && self.roles.len() == 2
                && symbol.rsplit_once(' ').is_some_and(|(_, last)| Weight::parse(last).is_some())
                && line.contains(&format!("{symbol},{weight_text}"));
            (self.fault(fields).is_none() && !is_cut_number).then_some(Row {
                symbol,
                weight_text: weight_text.clone(),
                weight: Weight::parse(weight_text)?,
                code: field(Role::Code).unwrap_or_default(),
                length: field(Role::Length).and_then(|length| length.parse().ok()),
            })
        };
        splits.iter().find_map(row).ok_or_else(|| {
            let fault: Option<String> = splits.first().and_then(|fields| self.fault(fields));
            fault.unwrap_or_else(|| self.misfit(line))
        })
    }

    /// For a line with too many fields or too few.
    fn misfit(&self, line: &str) -> String {
        let count: usize = self.roles.len();
        let expected: String = match count {
            _ if self.is_headed => format!("{count} fields, one under each heading"),
            2 => "a symbol and a count or probability".into(),
            _ => "a symbol, a count or probability, and a code".into(),
        };
        let found: usize = SEPARATORS.iter().map(|it| it.split(line).len()).fold(0, usize::max);
        let cure: &str = if Separator::Mark(',').split(line).len() == count + 1 {
            "between commas, a decimal comma needs quotes, and a further column needs headings"
        } else if found < count {
            "fill in what is missing, and write a blank symbol as SP"
        } else if self.is_headed {
            "put a name with blanks in double quotes"
        } else {
            "give each symbol a line, put a name with blanks in double quotes, \
             and put headings such as symbol, count and code over further columns"
        };
        format!("expected {expected}; {cure}")
    }

    /// The roles in words, for a message.
    pub fn describe(&self) -> String {
        let name = |role: &Role| match role {
            Role::Symbol => "symbol",
            Role::Code => "code",
            _ => "weight",
        };
        self.roles.iter().map(name).collect::<Vec<&str>>().join(", ")
    }
}

/// Splits headings of several words, such as "Symbol Code length Code word", at single blanks.
fn phrases(line: &str) -> Vec<String> {
    let mut phrases: Vec<String> = Vec::new();
    let mut previous = String::new();
    for word in Separator::Blanks.split(&line.to_lowercase()) {
        let continues = word.starts_with(['(', '['])
            || ["of", "in"].contains(&word.as_str())
            || QUALIFIERS.contains(&previous.as_str())
            || previous.starts_with("code") && (word.starts_with("len") || word == "word");
        match phrases.last_mut().filter(|_| continues) {
            Some(phrase) => *phrase += &format!(" {word}"),
            None => phrases.push(word.clone()),
        }
        previous = word;
    }
    phrases
}
