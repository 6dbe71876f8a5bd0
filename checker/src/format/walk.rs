//! Questions about the expressions and statements of a table.

use super::{BinaryOp, Contents, Expr, ExprId, Property, StmtId, StmtKind, Term};

impl Expr {
    pub fn each_operand(&self, mut visit: impl FnMut(ExprId)) {
        match *self {
            Expr::Const(_) | Expr::Load(_) | Expr::Fault(_) | Expr::Argument(_) => {}
            Expr::Cell(.., a) | Expr::Unary(_, a) | Expr::Within(a, ..) | Expr::Field(a, _) => {
                visit(a)
            }
            Expr::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Expr::If(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Expr::And(ref all)
            | Expr::Or(ref all)
            | Expr::Call(_, ref all)
            | Expr::Intern(ref all) => all.iter().copied().for_each(visit),
        }
    }
}

impl StmtKind {
    pub fn each_expr(&self, mut visit: impl FnMut(ExprId)) {
        match *self {
            StmtKind::Test(a)
            | StmtKind::Store(_, a)
            | StmtKind::If(a, ..)
            | StmtKind::While(a, _)
            | StmtKind::AcyclicWhile(a, _) => visit(a),
            StmtKind::StoreCell(_, _, a, b) | StmtKind::Choose(_, a, b, _) => {
                [a, b].into_iter().for_each(visit)
            }
            StmtKind::Label(_, ref all) => all.iter().copied().for_each(visit),
            StmtKind::Note(ref note) => note.offers.iter().copied().for_each(visit),
            _ => {}
        }
    }
}

impl Property {
    pub fn atoms(&self) -> impl Iterator<Item = ExprId> {
        self.formula
            .iter()
            .filter_map(|term| if let Term::Atom(atom) = *term { Some(atom) } else { None })
    }
}

impl Contents {
    /// Visits the statements that `stmt` runs, the body of a callee included.
    pub fn each_child(&self, stmt: &StmtKind, mut visit: impl FnMut(StmtId)) {
        match *stmt {
            StmtKind::Sequence(ref all) | StmtKind::Choice(ref all) => {
                all.iter().copied().for_each(visit)
            }
            StmtKind::If(_, a, b) => [a, b].into_iter().for_each(visit),
            StmtKind::Choose(.., a)
            | StmtKind::While(_, a)
            | StmtKind::AcyclicWhile(_, a)
            | StmtKind::Repeat(a)
            | StmtKind::Fixpoint(a)
            | StmtKind::Probe(a) => visit(a),
            StmtKind::Call(callee) => {
                visit(self.callees.get(callee as usize).map_or(StmtId::MAX, |callee| callee.body))
            }
            _ => {}
        }
    }

    /// The operands of `condition` if it is a conjunction, else `condition` alone.
    pub fn conjuncts<'a>(&'a self, condition: &'a ExprId) -> &'a [ExprId] {
        match &self.exprs[*condition as usize] {
            Expr::And(all) => all,
            Expr::Const(1) => &[],
            _ => std::slice::from_ref(condition),
        }
    }

    /// For each expression, whether it may be undefined.
    pub fn partial_exprs(&self) -> Vec<bool> {
        use BinaryOp::{Div, Pow, Rem, Shl, Shr};
        self.exprs_holding(|expr| match *expr {
            Expr::Binary(Div | Rem | Pow | Shl | Shr, _, right) => {
                !matches!(self.exprs[right as usize], Expr::Const(1..32))
            }
            Expr::Cell(..)
            | Expr::Fault(_)
            | Expr::Within(..)
            | Expr::Call(..)
            | Expr::Field(..) => true,
            _ => false,
        })
    }

    /// For each expression, whether it or a part of it `is_wanted`.
    pub fn exprs_holding(&self, is_wanted: impl Fn(&Expr) -> bool) -> Vec<bool> {
        let mut holding: Vec<bool> = Vec::with_capacity(self.exprs.len());
        for expr in &self.exprs {
            let mut holds = is_wanted(expr);
            expr.each_operand(|operand| holds |= holding[operand as usize]);
            holding.push(holds);
        }
        holding
    }

    /// Whether anything in the table can fault at all.
    pub fn may_fault(&self) -> bool {
        let faults = |kind: &StmtKind| {
            matches!(
                kind,
                StmtKind::StoreCell(..) | StmtKind::Fixpoint(_) | StmtKind::AcyclicWhile(..)
            )
        };
        self.partial_exprs().contains(&true) || self.stmts.iter().any(|stmt| faults(&stmt.kind))
    }

    /// The cells that `roots` may read, in order. With `whole_arrays`, also those that an index picks.
    pub fn cells_read(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        whole_arrays: bool,
    ) -> Vec<u32> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), rustc_hash::FxHashSet::default());
        let mut cells = Vec::new();
        while let Some(expr) = pending.pop() {
            if !seen.insert(expr) {
                continue;
            }
            match self.exprs[expr as usize] {
                Expr::Load(cell) => cells.push(cell),
                Expr::Cell(first, len, _) if whole_arrays => cells.extend(first..first + len),
                _ => {}
            }
            self.exprs[expr as usize].each_operand(|operand| pending.push(operand));
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// The most cells that the offers of one label take.
    pub fn widest_offers(&self) -> usize {
        self.stmts
            .iter()
            .map(|stmt| if let StmtKind::Label(_, offers) = &stmt.kind { offers.len() } else { 0 })
            .max()
            .unwrap_or(0)
    }

    /// For each statement, whether it has at most one outcome and no loop.
    pub fn straight_statements(&self) -> Vec<bool> {
        let mut straight = Vec::with_capacity(self.stmts.len());
        for stmt in &self.stmts {
            let mut is_straight = match &stmt.kind {
                StmtKind::Choice(all) => all.is_empty(),
                kind => !matches!(
                    kind,
                    StmtKind::Choose(..)
                        | StmtKind::While(..)
                        | StmtKind::AcyclicWhile(..)
                        | StmtKind::Repeat(_)
                        | StmtKind::Fixpoint(_)
                        | StmtKind::Probe(_)
                ),
            };
            self.each_child(&stmt.kind, |child| is_straight &= straight[child as usize]);
            straight.push(is_straight);
        }
        straight
    }
}
