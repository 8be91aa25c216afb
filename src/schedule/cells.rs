//! Reading the numbers in a table's cells. An error is a predicate that follows the cell's text.

use smallvec::SmallVec;

use super::headings::unit;
use crate::sim::time::Exact;

pub type Times = SmallVec<[Exact; 1]>;

/// What a table's cells have shown of its conventions so far.
#[derive(Default)]
pub struct Notation {
    unit: Option<&'static str>,
    pub has_decimal_commas: bool,
    /// The first number such as `1.250`, which is 1250 where commas are decimal.
    pub dotted_thousands: Option<String>,
}

/// Which end of the scale a priority is marked as, as in `0 (highest)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Highest,
    Lowest,
}

pub fn is_blank(cell: &str) -> bool {
    cell.chars().all(|c| matches!(c, '-' | '–' | '—'))
}

pub fn looks_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the mark could as well part thousands as start a fraction.
fn could_group(number: &str, mark: char) -> bool {
    number.split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    })
}

impl Notation {
    pub fn use_unit(&mut self, unit: &'static str) -> Result<(), String> {
        match self.unit.replace(unit) {
            Some(other) if other != unit => {
                Err(format!("is in {unit}, while other times are in {other}; use one unit throughout"))
            }
            _ => Ok(()),
        }
    }

    /// `5`, `2,5 ms`, or a list such as `5 3 4` or `5, 3, 4`.
    pub fn times(&mut self, cell: &str) -> Result<Times, String> {
        if let Ok(whole) = cell.parse() {
            return Ok([Exact::whole(whole)].into());
        }
        let cell = cell.trim_start_matches(['[', '(', '{']).trim_end_matches([']', ')', '}']);
        let commas_part = cell.contains(", ") || cell.matches(',').count() > 1 && !cell.contains([' ', ';']);
        let words = cell
            .split(|c: char| c.is_whitespace() || c == ';' || c == ',' && commas_part)
            .filter(|word| !word.is_empty());
        let words: SmallVec<[&str; 4]> = words.collect();
        let is_a_group = |word: &&str| word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_digit());
        if words.len() > 1
            && words[1..].iter().all(is_a_group)
            && (words[1..].iter().any(|it| it.starts_with('0')) || commas_part && !cell.contains(' '))
        {
            return Err("seems to have its thousands parted; write the digits alone".to_owned());
        }
        let mut times = Times::new();
        for word in words {
            let number = word.trim_end_matches(char::is_alphabetic);
            match unit(&word[number.len()..]) {
                Some(unit) => self.use_unit(unit)?,
                None if number.len() < word.len() => return Err("is not a number".to_owned()),
                None => {}
            }
            if !number.is_empty() {
                times.push(self.time(number)?);
            }
        }
        if times.is_empty() { Err("is not a number".to_owned()) } else { Ok(times) }
    }

    fn time(&mut self, number: &str) -> Result<Exact, String> {
        if number.strip_prefix(['-', '−', '–']).is_some_and(looks_numeric) {
            return Err("is negative".to_owned());
        }
        let number = number.trim_start_matches('+');
        if could_group(number, ',') {
            let (thousands, decimal) = (number.replace(',', ""), number.replace(',', "."));
            return Err(format!("could be {thousands} or {decimal}; write one of those"));
        }
        if could_group(number, '.') {
            self.dotted_thousands.get_or_insert_with(|| number.to_owned());
        }
        self.has_decimal_commas |= number.contains(',');
        number.replace(',', ".").parse().map_err(|why: String| match why.contains("digits") {
            true => "has too many digits".to_owned(),
            false => "is not a number".to_owned(),
        })
    }
}

/// `3`, `3.0` or `-5`.
fn whole(text: &str) -> Option<i64> {
    let text = text.trim().replace('−', "-");
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((&text, ""));
    whole.parse().ok().filter(|_| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0'))
}

/// `3`, `0 (highest)` or `12(H)`.
pub fn priority(cell: &str) -> Result<(i64, Option<Extreme>), String> {
    let (number, remark) = cell.split_once('(').unwrap_or((cell, ""));
    let extreme = match remark.to_lowercase().trim().trim_end_matches(')') {
        "" => None,
        remark if remark == "h" || remark.starts_with("high") => Some(Extreme::Highest),
        remark if remark == "l" || remark.starts_with("low") => Some(Extreme::Lowest),
        _ => return Err("is not a whole number".to_owned()),
    };
    match whole(number) {
        Some(..0) => Err("is negative; add the same amount to every priority".to_owned()),
        Some(priority) => Ok((priority, extreme)),
        None => Err("is not a whole number".to_owned()),
    }
}

/// `1` or `Q1`.
pub fn queue(cell: &str) -> Result<usize, String> {
    let number = whole(cell.trim_start_matches(['Q', 'q'])).ok_or("is not a queue's number")?;
    usize::try_from(number).map_err(|_| "is negative".to_owned())
}
