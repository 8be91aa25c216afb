//! Compiling one entry among the earlier definitions, and running it to its end.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;

use super::carry::carry;
use super::pieces::{Role, classify, span_of};
use crate::bytecode::{Op, Pc, Pid, Program};
use crate::check::is_deadlocked;
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::inspect::View;
use crate::machine::{Event, Machine, Observer, State};
use crate::options::Language;
use crate::random::Random;
use crate::repl::{Host, Options, Outcome, Refusal, error};
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Declaration, Expr, ExprKind, Function, Item, Name, Stmt, StmtKind};
use crate::{compile, infer};

/// After this many steps, and then after four times as many, a search looks for spinning that cannot end.
const STEPS_BEFORE_A_SEARCH: u64 = 50_000;
/// Nobody can press Ctrl-C in a script, so an endless loop is given up after this many.
const ENDLESS_STEPS_IN_A_SCRIPT: u64 = 200_000;
/// What `main` is called while it is only another function. No program can write this name.
const SET_ASIDE: &str = "main()";
/// Warnings about a whole program, which the next entry may well make untrue.
const PREMATURE: [&str; 5] =
    ["never-signalled", "never-waited-on", "never-started", "private-global", "no-effect"];

/// The program of the latest entry, as it ended.
pub struct Memory {
    pub program: Program,
    sources: Sources,
    pub state: State,
}

impl Memory {
    pub fn view(&self) -> View<'_> {
        View { program: &self.program, sources: &self.sources, state: &self.state }
    }
}

pub struct Prepared {
    program: Option<Program>,
    sources: Sources,
    diagnostics: Vec<Diagnostic>,
    /// Variables that the new statements use and nothing declares.
    pub inferred: Vec<Declaration>,
    /// The first name in the new statements that nothing defines.
    guessed: Option<String>,
}

impl Prepared {
    /// The entry is what the tree's own file has from `offset` on.
    pub fn new(
        mut tree: ast::Program,
        sources: Sources,
        offset: usize,
        memory: Option<&Memory>,
        language: &Language,
    ) -> Self {
        let file = tree.units.last().map(|unit| unit.file).unwrap_or_default();
        let is_new = |span: Span| span.file == file && span.start as usize >= offset;
        let mut diagnostics = Vec::new();
        let declared: BTreeSet<String> =
            own_items(&mut tree).iter().flat_map(|item| classify(item).1).collect();
        // A `-D` may be for a name that is still to be typed.
        let defines = language.defines.iter().filter(|define| declared.contains(&define.name));
        let language = &Language { defines: defines.cloned().collect(), ..language.clone() };
        hold_back_the_start(own_items(&mut tree), Span { file, start: 0, end: 0 });
        infer::infer(&mut tree, language, &sources, &mut diagnostics);

        let items = own_items(&mut tree);
        let actions: Vec<&Stmt> =
            items.iter().filter(|item| item.is_action()).filter_map(Item::as_statement).collect();
        let (mut mentioned, mut placeholder) = (BTreeSet::new(), None);
        let mut note = |part: &Expr| {
            mentioned.extend(part.as_name().map(str::to_owned));
            placeholder =
                placeholder.or(matches!(part.kind, ExprKind::Placeholder { .. }).then_some(part.span));
        };
        actions.iter().for_each(|action| action.each_expression_within(&mut note));
        let mut inferred = Vec::new();
        for item in items.iter() {
            let (Role::Declaration(declaration), names) = classify(item) else { continue };
            let is_used = |name: &String| !declared.contains(name) && mentioned.contains(name.as_str());
            inferred.extend(names.iter().any(is_used).then_some(declaration));
        }
        let guessed =
            inferred.iter().flat_map(|each| &each.declarators).map(|each| each.name.text.clone()).next();
        let guessed = guessed.or_else(|| Some(sources.phrase(placeholder?).split('(').next()?.to_owned()));
        items
            .iter_mut()
            .filter(|item| !is_new(span_of(item)))
            .for_each(|item| forget_first_values(item, memory));

        let is_refused = diagnostics.iter().any(Diagnostic::is_error);
        let program =
            (!is_refused).then(|| compile::compile(&tree, language, &sources, &mut diagnostics)).flatten();
        // What there is to say about the earlier definitions was said when they were typed.
        diagnostics.retain(|each| match each.severity {
            Severity::Error => true,
            _ => program.is_some() && each.span().is_some_and(is_new) && !PREMATURE.contains(&each.code),
        });
        diagnostics
            .iter_mut()
            .filter(|each| each.severity == Severity::Note)
            .for_each(|note| note.labels.clear());
        Self { program, sources, diagnostics, inferred, guessed }
    }

    pub fn has_errors(&self) -> bool {
        self.program.is_none()
    }

    /// In a listing an unknown name is worth 0. As the answer to a question, that would be a lie.
    pub fn refuse_guesses(&self, known: &[String]) -> Outcome {
        match self.guessed.as_ref().filter(|name| !known.contains(name)) {
            Some(name) => Err(error(format!("`{name}` is not defined"))
                .suggest(name, known.iter().map(String::as_str))
                .into()),
            None => Ok(()),
        }
    }

    pub fn report(&self, host: &mut impl Host) -> Outcome {
        host.tell(&self.diagnostics, &self.sources);
        if self.has_errors() { Err(Refusal::Told) } else { Ok(()) }
    }

    /// The variables of `earlier` keep their values, except the `fresh` ones.
    pub fn run(
        self,
        earlier: Option<&Memory>,
        fresh: &BTreeSet<&str>,
        host: &mut impl Host,
        options: &Options,
        random: &mut Random,
    ) -> Outcome<Memory> {
        let (mut program, sources) = (self.program.ok_or(Refusal::Told)?, self.sources);
        let mut state = Machine { program: &program, config: options.config }.initial(&mut ());
        let monitors =
            earlier.map(|earlier| carry(earlier, fresh, &mut program, &mut state.shared)).unwrap_or_default();
        let machine = Machine { program: &program, config: options.config };
        let mut run = Run {
            machine,
            sources: &sources,
            state,
            printer: Printer { program: &program, host, is_mid_line: false },
        };
        let ending = run.finish(&monitors, random);
        let Run { state, printer: Printer { is_mid_line, .. }, .. } = run;
        if is_mid_line && host.is_interactive() {
            host.print("\n");
        }
        match ending {
            Ok(()) => Ok(Memory { program, sources, state }),
            Err(trouble) => {
                host.tell(
                    &[trouble.help("nothing has changed: every variable is as it was before this entry")],
                    &sources,
                );
                Err(Refusal::Told)
            }
        }
    }
}

fn own_items(tree: &mut ast::Program) -> &mut Vec<Item> {
    let last = tree.units.len() - 1;
    &mut tree.units[last].items
}

/// Makes plain functions of `main` and the processes, so that they are compiled and do not run. An empty
/// `main` and a first step that does nothing then keep `infer` from taking the entry for a listing, whose
/// functions would be processes and whose assignments would be first values.
fn hold_back_the_start(items: &mut Vec<Item>, nowhere: Span) {
    for item in items.iter_mut() {
        match item {
            Item::Function(function) if function.name.text == "main" => {
                SET_ASIDE.clone_into(&mut function.name.text)
            }
            Item::Process(process) => {
                let index = process.family.iter().map(|family| ast::Parameter {
                    base: Some(ast::TypeSpec::named("int", family.index.span)),
                    by_reference: false,
                    declarator: ast::Declarator::scalar(family.index.clone(), None),
                });
                let function = Function::procedure(
                    process.name.clone(),
                    index.collect(),
                    std::mem::take(&mut process.body),
                );
                *item = Item::Function(Function { span: process.span, ..function });
            }
            Item::Statement(statement) => statement.each_expression_within_mut(&mut |expression| {
                if expression.as_name() == Some("main") {
                    *expression = Expr::name(SET_ASIDE, expression.span);
                }
            }),
            _ => {}
        }
    }
    let first_action = items.iter().position(Item::is_action).unwrap_or(items.len());
    items.insert(first_action, Item::Statement(Stmt { kind: StmtKind::Atomic(Vec::new()), span: nowhere }));
    items.push(Item::Function(Function::procedure(Name::new("main", nowhere), Vec::new(), Vec::new())));
}

/// A first value that was computed, as in `int y = f(x);`, must not be computed again.
fn forget_first_values(item: &mut Item, memory: Option<&Memory>) {
    let (Item::Statement(Stmt { kind: StmtKind::Declare(declaration), .. }), Some(memory)) = (item, memory)
    else {
        return;
    };
    let is_variable = |name: &str| memory.program.globals.iter().any(|global| global.name == name);
    let is_computed = |part: &Expr| {
        matches!(part.kind, ExprKind::Call { .. } | ExprKind::New { .. })
            || part.as_name().is_some_and(is_variable)
    };
    for declarator in declaration.declarators.iter_mut().filter(|each| is_variable(&each.name.text)) {
        let Some(initial) = declarator.initial.take_if(|initial| initial.contains(&is_computed)) else {
            continue;
        };
        if let (ExprKind::List(members), Some(length @ None)) =
            (&initial.kind, declarator.dimensions.first_mut())
        {
            *length = Some(Expr::int(members.len() as i64, initial.span));
        }
        declarator.initial = declaration.qualifiers.constant.then_some(initial);
    }
}

struct Printer<'a, H> {
    program: &'a Program,
    host: &'a mut H,
    is_mid_line: bool,
}

impl<H: Host> Observer for Printer<'_, H> {
    fn event(&mut self, _: Pid, _: Pc, event: Event) {
        if let Event::Request { op: Op::Print { format }, words, .. } = event {
            let text = self.program.formats[format as usize].render(words, &self.program.texts);
            self.is_mid_line = text.chars().last().map_or(self.is_mid_line, |last| last != '\n');
            self.host.print(&text);
        }
    }
}

struct Run<'a, H> {
    machine: Machine<'a>,
    sources: &'a Sources,
    state: State,
    printer: Printer<'a, H>,
}

impl<H: Host> Run<'_, H> {
    fn view(&self) -> View<'_> {
        View { program: self.machine.program, sources: self.sources, state: &self.state }
    }

    /// `monitors` are the cells of the monitors that were there before. The first step initialises every
    /// monitor, so they are put back after it.
    fn finish(&mut self, mut monitors: &[(usize, i64)], random: &mut Random) -> Result<(), Diagnostic> {
        let (machine, mut moves, mut next_search) = (self.machine, Vec::new(), STEPS_BEFORE_A_SEARCH);
        for steps in 0.. {
            if self.state.shared.exclusive.is_none() {
                std::mem::take(&mut monitors)
                    .iter()
                    .for_each(|&(address, value)| self.state.shared.cells[address] = value);
            }
            if let Some(failure) = machine.broken_invariant(&self.state.shared) {
                return Err(self.view().failure(&failure));
            }
            if self.state.is_finished() {
                break;
            }
            machine.moves(&self.state, &mut moves);
            let is_due = steps == next_search;
            next_search *= if is_due { 4 } else { 1 };
            if moves.is_empty() || is_due && is_deadlocked(machine, self.sources, &self.state) {
                let stuck: Vec<Pid> = self.view().active().collect();
                return Err(self
                    .view()
                    .pointing_at(&stuck, error(format!("deadlock: {}", self.view().predicaments(&stuck)))));
            }
            let host = &self.printer.host;
            if host.interrupt().load(Ordering::Relaxed) {
                return Err(error(format!("interrupted after {}", counted(steps, "step", "steps"))));
            }
            if steps == ENDLESS_STEPS_IN_A_SCRIPT && machine.program.endless && !host.is_interactive() {
                return Err(error(format!(
                    "this loops for ever, and was given up after {}",
                    counted(steps, "step", "steps")
                )));
            }
            let chosen = moves[random.index(moves.len())];
            let stepped = machine.step(&mut self.state, chosen, random, &mut self.printer);
            if let Some(failure) = stepped.err().or_else(|| self.state.breach(chosen.pid())) {
                return Err(self.view().failure(&failure));
            }
        }
        Ok(())
    }
}
