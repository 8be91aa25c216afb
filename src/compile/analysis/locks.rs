//! Which semaphores serve as locks, and what follows from that.

use std::collections::HashSet;

use super::effects::{Semaphores, global_object};
use super::flows::Flows;
use super::{Analysis, Effects};
use crate::bytecode::{Address, Counting, Op, Semaphore, Shape};
use crate::compile::hir::{self, Expr, ExprKind, FunctionId, GlobalId, Node, Stmt, StmtKind, Variable};
use crate::diagnostic::Diagnostic;

impl Analysis<'_> {
    fn processes(&self) -> impl Iterator<Item = &Effects> {
        self.program.starts.iter().map(|start| self.effects_of_function(start.function))
    }

    /// Each semaphore in the global, with the permits that it starts with.
    fn semaphores_in(&self, global: GlobalId) -> impl Iterator<Item = (Address, i64)> {
        let hir::Global { ty, address, .. } = &self.program.globals[global];
        let shape = self.program.types.shape(ty);
        let is_opened_later = self.overall.opens.contains(&Some(global));
        let cells = 0..if shape.holds_primitives() { shape.cells() } else { 0 };
        cells.filter(move |&offset| *shape.cell(offset).1 == Shape::Semaphore).map(move |offset| {
            let permits = Semaphore(self.program.image[(address + offset) as usize]).permits();
            (address + offset, permits.max(is_opened_later.into()))
        })
    }

    /// See [`Program::locks`](crate::bytecode::Program::locks).
    pub fn locks(&self) -> Vec<Address> {
        let both: Semaphores =
            self.processes().flat_map(|it| it.waits_on.intersection(&it.signals)).copied().collect();
        let locks_in = |global| {
            // A pointer may lead to any semaphore, so only those that look like a lock are taken for one.
            let (is_named, may_be_pointed_at) = (both.contains(&Some(global)), both.contains(&None));
            self.semaphores_in(global)
                .filter(move |&(_, permits)| is_named && permits > 0 || may_be_pointed_at && permits == 1)
                .map(|(address, _)| address)
        };
        (0..self.program.globals.len()).flat_map(locks_in).collect()
    }

    /// Whether a process that makes the request may have to wait for more than its turn at a lock.
    fn awaits_an_event(&self, op: Op, arguments: &[Expr]) -> bool {
        let is_a_mutex = |global| {
            let is_balanced = |it: &Effects| {
                it.waits_on.contains(&Some(global)) == it.signals.contains(&Some(global))
                    && it.taken_for_a_group().all(|group| group != global)
            };
            self.processes().all(is_balanced) && self.semaphores_in(global).all(|(_, permits)| permits == 1)
        };
        match op {
            Op::EnterMonitor => false,
            Op::Wait(flavor) if flavor.counting == Counting::Owned => false,
            Op::Wait(_) => !global_object(arguments).is_some_and(is_a_mutex),
            _ => op.can_block(),
        }
    }

    /// Processes that wait for each other's events are meant to depend on each other, so they are not taken to
    /// rest. Where locks do all the waiting, resting would change nothing.
    pub(super) fn needs_remainders(&self, flows: &Flows) -> bool {
        if !self.overall.has_section || self.overall.has_remainder {
            return false;
        }
        let (mut blocks, mut awaits_events) = (false, false);
        // What a submission does must not decide whether its harness's processes may rest.
        for &function in self.reachable.iter().filter(|&&function| !self.program.is_submitted(function)) {
            hir::walk(&self.program.functions[function].body, |node| {
                if let Node::Expr(Expr { kind: ExprKind::Request(op, arguments), .. }) = node {
                    blocks |= op.can_block();
                    awaits_events = awaits_events || self.awaits_an_event(*op, arguments);
                }
            });
        }
        let is_graded = !self.program.submission.is_empty();
        !awaits_events
            && (!blocks || is_graded || flows.tests_shared_state() && !self.has_roles_under_a_lock())
    }

    /// Whether processes of different kinds hold a lock in their sections. The lock is then their protocol,
    /// and what they test is for an event too, as when a consumer polls for an item.
    fn has_roles_under_a_lock(&self) -> bool {
        let entrants = self.program.starts.iter().map(|start| start.function);
        let kinds: HashSet<_> = entrants.filter(|&it| self.effects_of_function(it).has_section).collect();
        let releases_after_a_section = |&function: &FunctionId| {
            let (mut is_after_one, mut releases) = (false, false);
            hir::walk(&self.program.functions[function].body, |node| match node {
                Node::Stmt(Stmt { kind: StmtKind::Critical { .. }, .. }) => is_after_one = true,
                Node::Expr(Expr { kind: ExprKind::Call(..) | ExprKind::Request(..), .. }) => {
                    let Effects { has_section, waits_on, signals, .. } = self.effects_of(function, [node]);
                    releases |= is_after_one && waits_on.is_empty() && !signals.is_empty();
                    is_after_one = has_section || is_after_one && waits_on.is_empty();
                }
                _ => {}
            });
            releases
        };
        kinds.len() > 1 && self.reachable.iter().any(releases_after_a_section)
    }

    /// A warning for each local semaphore or lock that no other process can ever reach.
    pub(super) fn unshared_locks(&self, flows: &Flows) -> Vec<Diagnostic> {
        let (mut warnings, mut known) = (Vec::new(), flows.published_locals());
        for &function in self.reachable.iter().filter(|_| self.overall.starts_processes) {
            hir::walk(&self.program.functions[function].body, |node| {
                if let Node::Expr(Expr { kind: ExprKind::Address(place), .. }) = node
                    && let Some(variable @ Variable::Local(local)) = place.owner()
                    && matches!(self.program.types.shape(&place.ty), Shape::Semaphore | Shape::Lock)
                    && known.insert((function, local))
                {
                    let message = format!(
                        "`{}` is local, so each process has one of its own, and it holds nobody else back",
                        self.program.name_of(function, variable)
                    );
                    let warning = Diagnostic::warning("unshared-lock", message).at(place.span);
                    warnings.push(warning.help("declare it once, outside every function and process"));
                }
            });
        }
        warnings
    }
}
