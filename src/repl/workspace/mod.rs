//! What has been typed so far, and the memory that it has left.
//!
//! Each entry is compiled together with all the definitions before it, into a program of its own that runs
//! only the new statements. The last such program's memory is carried into it. The workspace changes only
//! once all of that has worked, so an error leaves it as it was.

mod carry;
mod live;
mod pieces;

use std::collections::BTreeSet;

use self::live::{Memory, Prepared};
use self::pieces::{Piece, Role, span_of, text_of};
use super::values::{self, typed};
use super::{Host, Options, Outcome, Refusal};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::inspect::{Value, Variables};
use crate::load::load;
use crate::options::Language;
use crate::random::Random;
use crate::report::text::Tone;
use crate::source::{Files, Sources};
use crate::syntax::ast::{self, Expr, Item};
use crate::syntax::{self};

#[derive(Default)]
pub struct Workspace {
    pieces: Vec<Piece>,
    memory: Option<Memory>,
}

#[derive(PartialEq, Eq)]
pub enum Entered {
    /// It has a `main` or a process, and those have not run.
    Program,
    Other,
}

fn parse_alone(text: &str, files: &dyn Files, language: &Language) -> Option<ast::Unit> {
    syntax::parse(&typed(text.to_owned()), files, language, &mut Sources::default(), &mut Vec::new())?
        .units
        .pop()
}

/// Whether the text makes its processes by headers, or is the code that each of them runs. It then means
/// something only as a whole file.
pub fn is_listing(text: &str, files: &dyn Files, language: &Language) -> bool {
    let is_one_body = || {
        load(&typed(text.to_owned()), files, language)
            .diagnostics
            .iter()
            .any(|note| note.code == "top-level-body")
    };
    text.trim().contains('\n')
        && parse_alone(text, files, language).is_some_and(|unit| !unit.headings.is_empty() || is_one_body())
}

pub fn defines_something(text: &str, files: &dyn Files, language: &Language) -> bool {
    let is_definition = |item: &Item| !matches!(pieces::classify(item).0, Role::Statement);
    parse_alone(text, files, language)
        .is_some_and(|unit| unit.items.is_empty() || unit.items.iter().any(is_definition))
}

impl Workspace {
    /// Everything in the order in which it was typed, as a program.
    pub fn text(&self) -> String {
        text_of(&self.pieces)
    }

    pub fn statements(&self) -> usize {
        self.pieces.iter().filter(|piece| piece.is_statement()).count()
    }

    /// The definitions, if the listing uses a name that only they define.
    pub fn needed_by(&self, listing: &str, files: &dyn Files, language: &Language) -> String {
        let items = parse_alone(listing, files, language).map(|unit| unit.items).unwrap_or_default();
        let own: Vec<String> = items.iter().flat_map(|item| pieces::classify(item).1).collect();
        let own: BTreeSet<&str> = own.iter().map(String::as_str).collect();
        let usable = self
            .pieces
            .iter()
            .filter(|piece| matches!(piece.role, Role::Directive | Role::Declaration(_) | Role::Definition));
        let usable: Vec<Piece> = usable.filter_map(|piece| piece.without(&own)).collect();
        let is_used = |name: &String| super::entry::lexemes(listing).any(|lexeme| lexeme.1 == name);
        if usable.iter().flat_map(|piece| &piece.names).any(is_used) {
            text_of(&usable)
        } else {
            String::new()
        }
    }

    pub fn names(&self) -> Vec<String> {
        let globals = self.variables().into_iter().map(|(name, _)| name);
        self.pieces.iter().flat_map(|piece| piece.names.clone()).chain(globals).collect()
    }

    pub fn variables(&self) -> Variables {
        self.memory.as_ref().map(|memory| memory.view().variables()).unwrap_or_default()
    }

    fn definitions(&self) -> String {
        text_of(self.pieces.iter().filter(|piece| !piece.is_statement()))
    }

    pub fn enter(
        &mut self,
        text: &str,
        host: &mut impl Host,
        options: &Options,
        random: &mut Random,
    ) -> Outcome<Entered> {
        if self.evaluate(text, host, options, random)? {
            return Ok(Entered::Other);
        }
        let (mut kept, text) = self.with_macros_of(text);
        let new = cut(&kept, &text, host, &options.language)?;
        let fresh: BTreeSet<&str> = new.iter().flat_map(|piece| &piece.names).map(String::as_str).collect();
        let has_start = new.iter().any(|piece| matches!(piece.role, Role::Start));
        let remarks = make_room(&mut kept, &fresh, has_start && new.len() > 1);

        let context = text_of(kept.iter().filter(|piece| !piece.is_statement()));
        let mut sources = Sources::default();
        let tree = parse(&(context.clone() + &text_of(&new)), host, &options.language, &mut sources)?;
        let mut prepared =
            Prepared::new(tree, sources, context.len(), self.memory.as_ref(), &options.language);
        prepared.report(host)?;
        let inferred: Vec<Piece> =
            std::mem::take(&mut prepared.inferred).into_iter().map(Piece::declaring).collect();
        self.memory = Some(prepared.run(self.memory.as_ref(), &fresh, host, options, random)?);
        // `main` runs when the program starts, so a call of it from here would make that twice.
        let is_kept = |piece: &&Piece| !piece.is_statement() || !piece.words().any(|word| word == "main");
        self.pieces = kept.into_iter().chain(inferred).chain(new.iter().filter(is_kept).cloned()).collect();
        for remark in remarks {
            host.say(&host.style().paint(Tone::Faint, &host.style().paragraph(0, &remark)));
        }
        Ok(if has_start { Entered::Program } else { Entered::Other })
    }

    /// Prints the value, if the text is an expression that has one.
    fn evaluate(
        &mut self,
        text: &str,
        host: &mut impl Host,
        options: &Options,
        random: &mut Random,
    ) -> Outcome<bool> {
        let (context, mut sources) = (self.definitions(), Sources::default());
        let Some((tree, expression)) =
            values::parse(&context, text, host.files(), &options.language, &mut sources)
        else {
            return Ok(false);
        };
        let is_call = expression.as_call().is_some() || matches!(expression.kind, ast::ExprKind::Call { .. });
        if is_call && text.trim_end().ends_with(';') {
            return Ok(false);
        }
        if let Some(value) = self.look_up(&expression) {
            host.say(&(host.style().paint(Tone::Plain, &value.to_string()) + "\n"));
            return Ok(true);
        }
        let prepared = Prepared::new(tree, sources, context.len(), self.memory.as_ref(), &options.language);
        let is_procedure = |name: &str| {
            self.pieces
                .iter()
                .any(|piece| matches!(piece.role, Role::Definition | Role::Start) && piece.names == [name])
        };
        if prepared.has_errors() && (is_call || expression.as_name().is_some_and(is_procedure)) {
            return Ok(false);
        }
        prepared.refuse_guesses(&self.names())?;
        prepared.report(host)?;
        let before = self.variables();
        self.memory = Some(prepared.run(self.memory.as_ref(), &BTreeSet::new(), host, options, random)?);
        if self.variables() != before {
            let text = format!("{};\n", syntax::expression_text(&expression, &Sources::default()));
            self.pieces.push(Piece { text, role: Role::Statement, names: Vec::new() });
        }
        Ok(true)
    }

    fn look_up(&self, expression: &Expr) -> Option<Value> {
        let index_of = |index: &Expr| match self.look_up(index) {
            Some(Value::Int(value)) => Some(value),
            _ => index.as_int(),
        };
        values::look_up(self.memory.as_ref()?.view(), expression, &index_of)
    }

    /// A macro holds from where it stands, so a new one takes the old one's place and not the end.
    fn with_macros_of(&self, text: &str) -> (Vec<Piece>, String) {
        let (mut pieces, mut rest) = (self.pieces.clone(), String::new());
        for line in text.lines() {
            let name = pieces::macro_name(line).filter(|_| !line.ends_with('\\'));
            let old = pieces.iter_mut().find(|piece| {
                matches!(piece.role, Role::Directive) && name.is_some_and(|name| piece.names == [name])
            });
            match old {
                Some(old) => old.text = format!("{line}\n"),
                None => rest.extend([line, "\n"]),
            }
        }
        (pieces, rest)
    }
}

fn parse(
    text: &str,
    host: &mut impl Host,
    language: &Language,
    sources: &mut Sources,
) -> Outcome<ast::Program> {
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    syntax::parse(&typed(text.to_owned()), host.files(), language, sources, &mut diagnostics).ok_or_else(
        || {
            host.tell(&diagnostics, sources);
            Refusal::Told
        },
    )
}

/// The pieces of `text`, which is read after the definitions since their types and macros bear on it.
fn cut(earlier: &[Piece], text: &str, host: &mut impl Host, language: &Language) -> Outcome<Vec<Piece>> {
    let (context, mut sources) =
        (text_of(earlier.iter().filter(|piece| !piece.is_statement())), Sources::default());
    let tree = parse(&(context.clone() + text), host, language, &mut sources)?;
    let Some(unit) = tree.units.last() else { return Ok(Vec::new()) };
    if !unit.headings.is_empty() {
        return Err(super::error("a header needs its code below it, in the same entry").into());
    }
    let is_new = |item: &&Item| span_of(item).start as usize >= context.len();
    Ok(pieces::cut(sources.text(unit.file), context.len(), unit.items.iter().filter(is_new)))
}

/// Removes what the `fresh` names replace, and says what went.
fn make_room(pieces: &mut Vec<Piece>, fresh: &BTreeSet<&str>, is_a_new_program: bool) -> Vec<String> {
    let mut remarks = Vec::new();
    let is_replaced = |name: &&String| fresh.contains(name.as_str());
    let replaced: Vec<String> = pieces
        .iter()
        .flat_map(|piece| &piece.names)
        .filter(is_replaced)
        .map(|name| format!("`{name}`"))
        .collect();
    remarks.extend((!replaced.is_empty()).then(|| format!("Replaced {}.", listed(replaced))));

    // A variable that is declared again starts again, so the statements that could touch it are void.
    let declarations = pieces.iter().filter(|piece| matches!(piece.role, Role::Declaration(_)));
    let mut touching: BTreeSet<String> =
        declarations.flat_map(|piece| &piece.names).filter(is_replaced).cloned().collect();
    let touches = |piece: &Piece, touching: &BTreeSet<String>| {
        !touching.is_empty() && piece.words().any(|word| touching.contains(word))
    };
    while let Some(function) = pieces.iter().find(|piece| {
        matches!(piece.role, Role::Definition)
            && piece.names.iter().any(|name| !touching.contains(name))
            && touches(piece, &touching)
    }) {
        touching.extend(function.names.iter().cloned());
    }
    *pieces = pieces.iter().filter_map(|piece| piece.without(fresh)).collect();
    let before = pieces.len();
    pieces.retain(|piece| match piece.role {
        Role::Statement => !is_a_new_program && !touches(piece, &touching),
        Role::Start | Role::Claim => !is_a_new_program,
        _ => true,
    });
    let what = if is_a_new_program {
        ["earlier process, claim or statement", "earlier processes, claims and statements"]
    } else {
        ["earlier statement", "earlier statements"]
    };
    remarks.extend((pieces.len() < before).then(|| {
        format!("The program starts again without {}.", counted(before - pieces.len(), what[0], what[1]))
    }));
    remarks
}
