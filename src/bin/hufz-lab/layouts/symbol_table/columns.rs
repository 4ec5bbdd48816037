//! Reads one row of a typed table by the roles of its columns.

use super::fields::{Content, SEPARATORS, Separator};
use super::headings::Role::{self, Code, Count, Length, Probability, Symbol, Unknown};
use super::line::Line;
use super::weight::Weight;

/// Of a longer line, an error quotes only the start.
const MAX_QUOTED_CHARACTERS: usize = 60;

/// The fields of one line that matter. `code` is empty where the table has none.
pub struct Row {
    pub symbol: String,
    pub weight_text: String,
    pub weight: Weight,
    pub code: String,
    /// What the user should know of how it was read.
    pub note: Option<String>,
}

pub struct Columns {
    pub roles: Vec<Role>,
    /// Whether headings gave the roles.
    pub is_headed: bool,
}

impl Columns {
    /// The column that is used for `role`.
    pub fn find(&self, role: Role) -> Option<usize> {
        let first = |role: Role| self.roles.iter().position(|&other| other == role);
        first(role).or(first(Probability).filter(|_| role == Count))
    }

    /// Gives each `needed` role that is missing to an unknown heading, if that leaves none over.
    pub fn complete(&mut self, needed: &[Role]) -> Result<(), String> {
        let missing: Vec<Role> =
            needed.iter().copied().filter(|&role| self.find(role).is_none()).collect();
        let count = |role: Role| self.roles.iter().filter(|&&other| other == role).count();
        if needed.contains(&Code) && count(Code) > 1 {
            return Err("two columns are headed as codes; keep only the one to check".into());
        }
        match missing.last().filter(|_| missing.len() != count(Unknown)) {
            Some(_) if missing.contains(&Count) && count(Length) > 0 => {
                Err("code lengths are not counts; add a column headed count or probability".into())
            }
            Some(role) => Err(format!("no column is headed {}; add or rename one", role.name())),
            None => {
                let unknown = self.roles.iter_mut().filter(|role| **role == Unknown);
                unknown.zip(missing).for_each(|(slot, role)| *slot = role);
                Ok(())
            }
        }
    }

    /// A note for each column in use whose heading, among `names`, does not settle its role.
    pub fn guesses(&self, line: &Line, names: &[String]) -> Vec<String> {
        let guess = |role: Role| {
            let index = self.find(role)?;
            let (name, meaning) = (&names[index], role.name());
            let has_twin = self.roles[index + 1..].contains(&self.roles[index]);
            (Role::of(name).name() != meaning || has_twin)
                .then(|| format!("{line}: the heading '{name}' is taken to mean {meaning}"))
        };
        [Symbol, Count, Code].into_iter().filter_map(guess).collect()
    }

    /// `None` unless `separator` gives `line` a field for each column.
    pub fn read(&self, line: &str, separator: Separator) -> Option<Result<Row, String>> {
        // Only headings can tell that "a 5  10" has two columns.
        if separator == Separator::Gap && !self.is_headed {
            return None;
        }
        // The line as typed comes second, in case / or % or -> is its symbol.
        let joined = line.replace(" / ", "/").replace(" %", "%").replace(" -> ", "\t");
        let texts: &[&str] = if joined == line { &[line] } else { &[&joined, line] };
        // Between blanks, only an indented line shows that its symbol is a space.
        let has_cells = matches!(separator, Separator::Mark(_)) || self.roles[0] == Symbol;
        let contents = [Content::Text, Content::Blank, Content::Nothing];
        let used = [Symbol, Count, Code].map(|role| self.find(role));
        (contents.iter().take(if has_cells { 3 } else { 1 }))
            .flat_map(|&least| texts.iter().map(move |text| separator.cells(text, least)))
            .filter(|cells| cells.len() == self.roles.len())
            .filter(|cells| used.iter().flatten().all(|&index| !cells[index].is_empty()))
            .map(|cells| self.row(line, &cells))
            .reduce(|first, next| if first.is_err() && next.is_ok() { next } else { first })
    }

    pub fn read_with_any_separator(&self, line: &str) -> Option<Row> {
        SEPARATORS.iter().find_map(|&separator| self.read(line, separator)?.ok())
    }

    /// Roles that no column has are left empty, so that incomplete headings can be tried.
    fn row(&self, line: &str, cells: &[String]) -> Result<Row, String> {
        let [symbol, text, code, length] = [Symbol, Count, Code, Length]
            .map(|role| self.find(role).map_or(String::new(), |index| cells[index].clone()));
        let cure = "write one such as 1200, 0.25 or 1/4";
        let weight = Weight::parse(if text.is_empty() { "1" } else { &text })
            .ok_or_else(|| format!("'{text}' is not a count or a probability; {cure}"))?;
        if !code.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
            return Err(format!("the code '{code}' is not made of 0 and 1; retype it"));
        }
        let mut note = (!code.is_empty() && length.parse().is_ok_and(|it: usize| it != code.len()))
            .then(|| format!("the code {code} is used, not its length of {length}"));
        // The separator may have cut a number in two, as in "a=0,5" or "c;1 200".
        let head = symbol.trim_end_matches(|next: char| next.is_ascii_digit() || next == '.');
        let digits = &symbol[head.len()..];
        let is_cut_at = |gap: &str| line.contains(&format!("{symbol}{gap}{text}"));
        if !digits.is_empty() && (is_cut_at(",") || text.len() == 3 && is_cut_at(" ")) {
            let doubt = format!("a number may be cut after '{symbol}'; put the symbol in quotes");
            match head.trim_end().chars().last() {
                _ if head.ends_with(' ') && !self.is_headed && self.roles.len() == 2 => {
                    return Err(doubt);
                }
                Some(';' | '|') => return Err(doubt),
                Some('=' | ':' | '>') if digits == "0" && is_cut_at(",") => return Err(doubt),
                Some('=' | ':' | '>' | ',') => note = Some(doubt),
                _ => {}
            }
        }
        Ok(Row { symbol, weight_text: text, weight, code, note })
    }

    /// The error for a line with too many fields or too few.
    pub fn wrong_width(&self, line: &str) -> String {
        let width = self.roles.len();
        let expected = match (self.find(Count), self.find(Code)) {
            _ if self.is_headed => &format!("{width} fields, one under each heading"),
            (_, None) => "a symbol and a count or probability",
            (None, _) => "a symbol and a code",
            _ => "a symbol, a count or probability, and a code",
        };
        let is_short = SEPARATORS.iter().all(|separator| separator.fields(line).len() < width);
        let fields = Separator::Blanks.fields(line);
        let numbers = fields.iter().rev().map_while(|field| Weight::parse(field)).count();
        let cure = if Separator::Mark(",").fields(line).len() == width + 1 {
            "between commas, a decimal comma needs quotes, and a further column needs headings; "
        } else if is_short || line.ends_with([',', ';', '\t']) {
            "fill in what is missing, and write a blank symbol as SP; "
        } else if numbers >= width {
            "write numbers without blanks, and put headings such as count over further columns; "
        } else if numbers + 1 == width
            && !fields[..fields.len() - numbers].concat().contains(char::is_numeric)
        {
            "put a name with blanks in double quotes; "
        } else {
            ""
        };
        let mut quoted: String = line.trim().chars().take(MAX_QUOTED_CHARACTERS).collect();
        quoted += if quoted == line.trim() { "" } else { "..." };
        format!("expected {expected}, not '{quoted}'; {cure}{}", self.example())
    }

    /// Two rows with these columns, for an error.
    pub fn example(&self) -> String {
        let cells = |role: &Role| match role {
            Symbol => ["a", "b"],
            Count => ["5", "3"],
            Probability => ["0.6", "0.4"],
            Code => ["0", "1"],
            Length | Unknown => ["1", "1"],
        };
        let [first, second] = [0, 1]
            .map(|row| Vec::from_iter(self.roles.iter().map(|role| cells(role)[row])).join(" "));
        format!("two lines such as '{first}' and '{second}' would be read")
    }
}
