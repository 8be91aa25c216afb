//! What names stand for: in a block, a monitor, a file, and the files that it includes.

use std::collections::{BTreeSet, HashMap};

use super::functions::Body;
use super::{Reported, Resolver, Result};
use crate::compile::hir::{Local, LocalId, Variable};
use crate::compile::types::Type;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name};

#[derive(Clone, Debug)]
pub enum Symbol {
    Constant(i64, Type),
    /// With `by_reference`, the variable holds a pointer to what the name means.
    Variable {
        variable: Variable,
        by_reference: bool,
        read_only: bool,
    },
    /// By template.
    Function(usize),
    Instance(usize),
    /// An array of monitors.
    Instances(std::ops::Range<usize>),
    Process {
        family: bool,
    },
    /// Its declaration was in error, so its uses say nothing more.
    Broken,
}

#[derive(Clone)]
pub enum TypeSymbol<'a> {
    Type(Type),
    /// With the unit that defines it.
    Monitor(&'a ast::Monitor, usize),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub values: HashMap<String, (Symbol, Span)>,
    /// Typedefs and monitors by name, and structs and enums as `struct Tag`.
    pub types: HashMap<String, TypeSymbol<'a>>,
}

/// A file's own names.
pub struct Unit<'a> {
    pub scope: Scope<'a>,
    /// All that it includes, directly or not.
    pub included: BTreeSet<usize>,
    /// Its scalar constants as written, since they may be needed before their turn.
    pub constants: HashMap<&'a str, &'a ast::Expr>,
}

impl<'a> Unit<'a> {
    pub fn all(tree: &'a ast::Program) -> Vec<Self> {
        let mut units: Vec<Self> = Vec::new();
        for unit in &tree.units {
            let indirect =
                unit.includes.iter().filter_map(|&index| units.get(index)).flat_map(|unit| &unit.included);
            let included = indirect.chain(&unit.includes).copied().collect();
            let declarations = unit.items.iter().filter_map(|item| match item {
                Item::Statement(ast::Stmt { kind: ast::StmtKind::Declare(it), .. })
                    if it.qualifiers.constant =>
                {
                    Some(it)
                }
                _ => None,
            });
            let constants = (declarations.flat_map(|declaration| &declaration.declarators))
                .filter(|declarator| declarator.dimensions.is_empty() && declarator.pointers == 0)
                .filter_map(|declarator| Some((declarator.name.text.as_str(), declarator.initial.as_ref()?)))
                .collect();
            units.push(Self { scope: Scope::default(), included, constants });
        }
        units
    }
}

impl<'a> Resolver<'a> {
    /// The scope that a declaration goes into.
    pub(super) fn innermost(&mut self) -> &mut Scope<'a> {
        match (self.body.scopes.last_mut(), self.body.instance) {
            (Some(scope), _) => scope,
            (None, Some(instance)) => &mut self.instances[instance].scope,
            (None, None) => &mut self.units[self.body.unit].scope,
        }
    }

    pub(super) fn in_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.body.scopes.push(Scope::default());
        let result = work(self);
        self.body.scopes.pop();
        result
    }

    pub(super) fn define(&mut self, name: &Name, symbol: Symbol) {
        if let Some(&(_, first)) = self.innermost().values.get(&name.text) {
            let error = Diagnostic::error("defined-twice", format!("`{}` is defined twice", name.text));
            self.report(
                error
                    .label(name.span, "defined again here")
                    .label(first, "first defined here")
                    .help("rename or remove one of them"),
            );
            return;
        }
        self.innermost().values.insert(name.text.clone(), (symbol, name.span));
    }

    pub(super) fn add_local(&mut self, name: &str, ty: Type) -> LocalId {
        self.body.locals.push(Local { name: name.to_owned(), ty });
        self.body.locals.len() - 1
    }

    pub(super) fn type_of(&self, variable: Variable) -> Type {
        match variable {
            Variable::Global(global) => self.program.globals[global].ty.clone(),
            Variable::Local(local) => self.body.locals[local].ty.clone(),
        }
    }

    /// Every scope that is in sight, nearest first: blocks, the monitor, the file, what it includes,
    /// and last the files that include it.
    fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        let unit = self.body.unit;
        let blocks =
            self.enclosing.iter().chain([&self.body]).rev().flat_map(|body| body.scopes.iter().rev());
        let monitor = self.body.instance.map(|instance| &self.instances[instance].scope);
        let includers =
            (0..self.units.len()).filter(move |&other| self.units[other].included.contains(&unit));
        let units =
            std::iter::once(unit).chain(self.units[unit].included.iter().rev().copied()).chain(includers);
        blocks.chain(monitor).chain(units.map(|unit| &self.units[unit].scope))
    }

    pub(super) fn look_up(&mut self, name: &str, span: Span) -> Option<Symbol> {
        if let Some(local) = capture(&mut self.enclosing, &mut self.body, name) {
            return Some(local);
        }
        let unit = &self.units[self.body.unit];
        let Some((symbol, place)) = self.scopes().find_map(|scope| scope.values.get(name)).cloned() else {
            return self.look_across(name);
        };
        // A module hides those that it includes, but two that stand side by side can clash.
        let defines = |unit: usize| self.units[unit].scope.values.get(name).map(|(_, span)| (unit, *span));
        let owner = unit.included.iter().copied().filter_map(defines).find(|&(_, span)| span == place);
        let rival = owner.and_then(|(owner, _)| {
            let beside = unit
                .included
                .iter()
                .filter(|&&other| other != owner && !self.units[owner].included.contains(&other));
            beside.copied().find_map(defines)
        });
        let agree = |rival: usize| match (&symbol, &self.units[rival].scope.values[name].0) {
            (Symbol::Constant(a, _), Symbol::Constant(b, _)) => a == b,
            _ => false,
        };
        if let Some((_, other)) = rival.filter(|&(rival, _)| !agree(rival)) {
            let files = [place, other].map(|span| self.sources.name(span.file));
            let message = format!("`{name}` is defined in both {} and {}", files[1], files[0]);
            self.report(
                Diagnostic::error("ambiguous-name", message).at(span).help("include only one of them"),
            );
            return Some(Symbol::Broken);
        }
        Some(symbol)
    }

    pub(super) fn look_up_type(&self, name: &str) -> Option<TypeSymbol<'a>> {
        let monitors = self.instances.iter().filter(|instance| self.is_on_this_side(instance.unit));
        let mut scopes = self.scopes().chain(monitors.map(|instance| &instance.scope));
        scopes.find_map(|scope| scope.types.get(name)).cloned().or_else(|| self.look_across_for_a_type(name))
    }

    pub(super) fn names_in_sight(&self, wanted: impl Fn(&Symbol) -> bool) -> Vec<&str> {
        let entries = self.scopes().flat_map(|scope| &scope.values);
        entries.filter(|(_, (symbol, _))| wanted(symbol)).map(|(name, _)| name.as_str()).collect()
    }

    pub(super) fn type_names_in_sight(&self) -> impl Iterator<Item = &str> {
        self.scopes().flat_map(|scope| scope.types.keys()).map(String::as_str)
    }

    pub(super) fn undeclared<T>(&mut self, name: &str, span: Span) -> Result<T> {
        let error = Diagnostic::error("undeclared", format!("`{name}` is not declared"));
        let error = error.suggest(name, self.names_in_sight(|_| true)).at(span);
        self.report(error.help(format!("if it is a new variable, declare it: `int {name};`")));
        // Once is enough for each function.
        if let Some(outermost) = self.body.scopes.first_mut().filter(|_| !self.body.quiet) {
            outermost.values.insert(name.to_owned(), (Symbol::Broken, span));
        }
        Err(Reported)
    }
}

/// Finds a name among the blocks of `body` or of those round it. A local of an enclosing body is
/// handed to each body in between by reference.
fn capture(enclosing: &mut [Body], body: &mut Body, name: &str) -> Option<Symbol> {
    if let Some((symbol, _)) = body.scopes.iter().rev().find_map(|scope| scope.values.get(name)) {
        return Some(symbol.clone());
    }
    let (parent, ancestors) = enclosing.split_last_mut()?;
    let symbol = capture(ancestors, parent, name)?;
    let Symbol::Variable { variable: Variable::Local(outer), by_reference, read_only } = symbol else {
        return Some(symbol);
    };
    let known = body.captures.iter().find(|capture| capture.outer == outer).map(|capture| capture.inner);
    let inner = known.unwrap_or_else(|| {
        let ty = parent.locals[outer].ty.clone();
        body.locals.push(Local { name: String::new(), ty: if by_reference { ty } else { ty.pointer_to() } });
        body.captures.push(Capture { outer, inner: body.locals.len() - 1, is_pointer: by_reference });
        body.locals.len() - 1
    });
    Some(Symbol::Variable { variable: Variable::Local(inner), by_reference: true, read_only })
}

/// A local of the enclosing body, and the parameter that points at it.
#[derive(Clone, Copy)]
pub struct Capture {
    pub outer: LocalId,
    pub inner: LocalId,
    /// The outer local is such a pointer itself.
    pub is_pointer: bool,
}
