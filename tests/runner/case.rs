//! Case lines, `//! COMMAND OPTIONS => EXPECTATIONS`, and what it means to meet an expectation.

use std::fmt;

use regex::Regex;
use serde_json::Value as Json;

/// Averages are written to three places.
const TOLERANCE: f64 = 0.001;

pub struct Case {
    pub command: String,
    pub options: Vec<String>,
    pub expectations: Vec<Expectation>,
}

pub struct Expectation {
    pub key: String,
    relation: Relation,
    pub wanted: Json,
}

#[derive(Clone, Copy)]
enum Relation {
    AtLeast,
    AtMost,
    Equals,
    Matches,
}

impl Relation {
    const ALL: [Self; 4] = [Self::AtLeast, Self::AtMost, Self::Equals, Self::Matches];

    fn sign(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
            Self::Equals => "=",
            Self::Matches => "~",
        }
    }
}

impl Case {
    /// `None` if the line does not start as a case does.
    pub fn parse(line: &str) -> Option<Result<Self, String>> {
        line.strip_prefix("//!").or_else(|| line.strip_prefix("#!")).map(Self::parse_body)
    }

    fn parse_body(text: &str) -> Result<Self, String> {
        let (call, mut rest) = text.split_once(" => ").ok_or("a case needs ` => `")?;
        let words = shlex::split(call).ok_or("a quote is not closed")?;
        let (command, options) = words.split_first().ok_or("a case needs a command")?;
        let mut expectations = Vec::new();
        while !rest.trim().is_empty() {
            expectations.push(Expectation::take_from(&mut rest)?);
        }
        if expectations.is_empty() {
            return Err("a case needs an expectation".to_owned());
        }
        Ok(Self { command: command.clone(), options: options.to_vec(), expectations })
    }
}

impl Expectation {
    fn take_from(rest: &mut &str) -> Result<Self, String> {
        let text = rest.trim_start();
        let unreadable = || format!("cannot read the expectation `{text}`");
        let after_key = text.trim_start_matches(|c: char| c.is_alphanumeric() || "_.-".contains(c));
        let key = text[..text.len() - after_key.len()].to_owned();
        let relation =
            Relation::ALL.into_iter().find(|it| after_key.starts_with(it.sign())).ok_or_else(unreadable)?;
        let value = &after_key[relation.sign().len()..];
        let (wanted, length) = if value.starts_with(['"', '[', '{']) {
            let mut values = serde_json::Deserializer::from_str(value).into_iter();
            (values.next().and_then(Result::ok).ok_or_else(unreadable)?, values.byte_offset())
        } else {
            let word = value.split(char::is_whitespace).next().filter(|word| !word.is_empty());
            let word = word.ok_or_else(unreadable)?;
            (serde_json::from_str(word).unwrap_or_else(|_| word.into()), word.len())
        };
        *rest = &value[length..];
        Ok(Self { key, relation, wanted })
    }

    pub fn is_met_by(&self, got: &Json) -> Result<bool, String> {
        let numbers = got.as_f64().zip(self.wanted.as_f64());
        Ok(match self.relation {
            Relation::AtLeast => numbers.is_some_and(|(got, wanted)| got >= wanted),
            Relation::AtMost => numbers.is_some_and(|(got, wanted)| got <= wanted),
            Relation::Equals => same(got, &self.wanted),
            Relation::Matches => {
                let pattern = self.wanted.as_str().map_or_else(|| self.wanted.to_string(), str::to_owned);
                let pattern = Regex::new(&pattern).map_err(|error| error.to_string())?;
                got.as_str().is_some_and(|text| pattern.is_match(text))
            }
        })
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.key, self.relation.sign(), self.wanted)
    }
}

fn same(got: &Json, wanted: &Json) -> bool {
    match (got, wanted) {
        (Json::Number(a), Json::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= TOLERANCE)
        }
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        _ => got == wanted,
    }
}
