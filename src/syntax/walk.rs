//! Visits the parts of the tree, to read them or to change them.

use super::ast::*;

/// Defines the same walks twice, since Rust cannot be generic over `&` and `&mut`. Only a reader may
/// keep what it is shown.
macro_rules! walks {
    (
        $operands:ident, $expressions:ident, $children:ident, $own:ident, $statements:ident, $within:ident,
        $bodies:ident, $iter:ident $(, keeping $life:lifetime)? $(; $mutable:tt)?
    ) => {
        impl Expr {
            /// The expressions directly inside this one, in the order in which they are evaluated.
            pub fn $operands<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr)) {
                match &$($mutable)? self.kind {
                    ExprKind::Int(_) | ExprKind::Char(_) | ExprKind::Text(_) | ExprKind::Name(_) => {}
                    ExprKind::SizeOf(_) | ExprKind::SizeOfPlace(_) => {}
                    ExprKind::Unary(_, only)
                    | ExprKind::Increment { target: only, .. }
                    | ExprKind::Field { object: only, .. }
                    | ExprKind::Cast { value: only, .. } => visit(only),
                    ExprKind::Binary(_, first, second)
                    | ExprKind::Assign { target: first, value: second, .. }
                    | ExprKind::Index { array: first, index: second }
                    | ExprKind::Range { first, last: second } => {
                        [first, second].into_iter().for_each(|each| visit(each));
                    }
                    ExprKind::Conditional { condition, then, otherwise } => {
                        [condition, then, otherwise].into_iter().for_each(|each| visit(each));
                    }
                    ExprKind::Call { callee, arguments } => {
                        visit(callee);
                        arguments.$iter().for_each(visit);
                    }
                    ExprKind::Tuple(all) | ExprKind::List(all) | ExprKind::Placeholder { arguments: all } => {
                        all.$iter().for_each(visit);
                    }
                    ExprKind::New { count, .. } => count.$iter().for_each(|count| visit(count)),
                }
            }

            /// This expression, and then every one inside it.
            pub fn $expressions<$($life)?>(
                &$($life)? $($mutable)? self,
                visit: &mut dyn FnMut(&$($life)? $($mutable)? Expr),
            ) {
                visit(self);
                self.$operands(&mut |operand| operand.$expressions(visit));
            }
        }

        impl Stmt {
            /// The statements directly inside this one.
            pub fn $children<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Stmt)) {
                match &$($mutable)? self.kind {
                    StmtKind::Block(body)
                    | StmtKind::Switch { body, .. }
                    | StmtKind::Parallel(body)
                    | StmtKind::Atomic(body)
                    | StmtKind::Critical { body, .. } => body.$iter().for_each(visit),
                    StmtKind::If { then, otherwise, .. } => {
                        std::iter::once(then).chain(otherwise).for_each(|each| visit(each));
                    }
                    StmtKind::While { body, .. } | StmtKind::DoWhile { body, .. } => visit(body),
                    StmtKind::For { start, body, .. } => {
                        start.$iter().for_each(&mut *visit);
                        visit(body);
                    }
                    _ => {}
                }
            }

            /// The expressions that belong to this statement, not to one inside it.
            pub fn $own<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr)) {
                match &$($mutable)? self.kind {
                    StmtKind::Expr(only)
                    | StmtKind::If { condition: only, .. }
                    | StmtKind::While { condition: only, .. }
                    | StmtKind::DoWhile { condition: only, .. }
                    | StmtKind::Switch { value: only, .. }
                    | StmtKind::Await(only)
                    | StmtKind::Case(Some(only))
                    | StmtKind::Return(Some(only)) => visit(only),
                    StmtKind::For { condition, advance, .. } => condition.$iter().chain(advance).for_each(visit),
                    StmtKind::Parbegin(all) | StmtKind::Critical { keys: all, .. } => all.$iter().for_each(visit),
                    StmtKind::Declare(declaration) => {
                        for Declarator { dimensions, initial, .. } in &$($mutable)? declaration.declarators {
                            dimensions.$iter().flatten().chain(initial).for_each(&mut *visit);
                        }
                    }
                    _ => {}
                }
            }

            /// This statement, and then every one inside it.
            pub fn $statements<$($life)?>(
                &$($life)? $($mutable)? self,
                visit: &mut dyn FnMut(&$($life)? $($mutable)? Stmt),
            ) {
                visit(self);
                self.$children(&mut |child| child.$statements(visit));
            }

            /// Every expression anywhere in this statement.
            pub fn $within<$($life)?>(
                &$($life)? $($mutable)? self,
                visit: &mut dyn FnMut(&$($life)? $($mutable)? Expr),
            ) {
                self.$statements(&mut |statement| statement.$own(&mut |own| own.$expressions(visit)));
            }
        }

        impl Item {
            /// The outermost statements of the item.
            pub fn $bodies<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Stmt)) {
                match self {
                    Item::Function(function) => function.body.$iter().flatten().for_each(visit),
                    Item::Process(process) => process.body.$iter().for_each(visit),
                    Item::Monitor(Monitor { procedures, initialization, .. }) => {
                        let bodies = procedures.$iter().flat_map(|each| each.body.$iter().flatten());
                        bodies.chain(initialization).for_each(visit);
                    }
                    Item::Claim(_) => {}
                    Item::Statement(statement) => visit(statement),
                }
            }
        }
    };
}

walks!(
    each_operand, each_expression, each_child, each_own_expression, each_statement, each_expression_within,
    each_outermost, iter, keeping 'kept
);
walks!(
    each_operand_mut,
    each_expression_mut,
    each_child_mut,
    each_own_expression_mut,
    each_statement_mut,
    each_expression_within_mut,
    each_outermost_mut,
    iter_mut;
    mut
);

impl Expr {
    pub fn contains(&self, wanted: &dyn Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.each_expression(&mut |each| found |= wanted(each));
        found
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.contains(&|each| each.as_name() == Some(name))
    }
}

impl Stmt {
    pub fn contains(&self, wanted: &dyn Fn(&Stmt) -> bool) -> bool {
        let mut found = false;
        self.each_statement(&mut |each| found |= wanted(each));
        found
    }
}

impl Unit {
    pub fn each_statement<'a>(&'a self, visit: &mut dyn FnMut(&'a Stmt)) {
        self.items
            .iter()
            .for_each(|item| item.each_outermost(&mut |outermost| outermost.each_statement(visit)));
    }

    pub fn each_statement_mut(&mut self, visit: &mut dyn FnMut(&mut Stmt)) {
        self.items
            .iter_mut()
            .for_each(|item| item.each_outermost_mut(&mut |outermost| outermost.each_statement_mut(visit)));
    }

    pub fn each_expression_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.each_statement_mut(&mut |statement| {
            statement.each_own_expression_mut(&mut |own| own.each_expression_mut(visit))
        });
        for item in &mut self.items {
            let mut outside: Vec<&mut Expr> = Vec::new();
            match item {
                Item::Claim(claim) => outside.push(&mut claim.condition),
                Item::Process(process) => outside.extend(
                    process.family.iter_mut().flat_map(|family| [&mut family.first, &mut family.last]),
                ),
                Item::Monitor(monitor) => {
                    let declarators =
                        monitor.declarations.iter_mut().flat_map(|declaration| &mut declaration.declarators);
                    outside.extend(
                        declarators
                            .flat_map(|each| each.dimensions.iter_mut().flatten().chain(&mut each.initial)),
                    );
                }
                _ => {}
            }
            outside.into_iter().for_each(|each| each.each_expression_mut(visit));
        }
    }

    /// Global, local and in monitors; not the fields of structs.
    pub fn each_declaration_mut(&mut self, visit: &mut dyn FnMut(&mut Declaration)) {
        self.each_statement_mut(&mut |statement| {
            if let StmtKind::Declare(declaration) = &mut statement.kind {
                visit(declaration);
            }
        });
        self.monitors_mut().flat_map(|monitor| &mut monitor.declarations).for_each(visit);
    }

    pub fn monitors_mut(&mut self) -> impl Iterator<Item = &mut Monitor> {
        self.items
            .iter_mut()
            .filter_map(|item| if let Item::Monitor(monitor) = item { Some(monitor) } else { None })
    }

    /// With the procedures of monitors.
    pub fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        self.items.iter_mut().flat_map(|item| match item {
            Item::Function(function) => std::slice::from_mut(function),
            Item::Monitor(monitor) => &mut monitor.procedures,
            _ => &mut [],
        })
    }
}
