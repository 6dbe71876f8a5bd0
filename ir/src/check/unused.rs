//! Warnings about what can never run and what is never named.

use rustc_hash::FxHashSet;

use crate::*;

pub(super) fn check(model: &Model, diagnostics: &mut Diagnostics) {
    for &automaton in &model.members {
        let mut named =
            Named { model, diagnostics, vars: FxHashSet::default(), gates: FxHashSet::default() };
        model.bodies(automaton).for_each(|body| named.collect(body));
        named.report(automaton);
        unreachable_states(model, automaton, diagnostics);
    }
}

struct Named<'a> {
    model: &'a Model,
    diagnostics: &'a mut Diagnostics,
    /// Variables that something binds. The pool of expressions knows those that are read or assigned.
    vars: FxHashSet<Var>,
    gates: FxHashSet<Gate>,
}

impl Named<'_> {
    fn collect(&mut self, body: Stmt) {
        let model = self.model;
        let telling = Does::JUMP | Does::BLOCK | Does::COMMUNICATE | Does::RESET;
        model.each_doing(body, telling, &mut |stmt| match &model[stmt] {
            StmtKind::Seq(steps) => self.unreachable_steps(steps),
            kind => {
                if let StmtKind::Communicate(gate, _) = kind {
                    self.gates.insert(*gate);
                }
                model.each_target(stmt, |var| _ = self.vars.insert(var));
            }
        });
    }

    fn unreachable_steps(&mut self, steps: &[Stmt]) {
        let model = self.model;
        let Some(pair) = steps.windows(2).find(|pair| !model.does(pair[0], Does::FINISH)) else {
            return;
        };
        let (end, dead) = (model.span(pair[0]), model.span(pair[1]));
        // What a front end adds after the last step points back at a name, or nowhere.
        if end != Span::NONE && dead.start >= end.end {
            let warning =
                Diagnostic::warning(Code::UnreachableCode, dead, "this step can never run");
            self.diagnostics.push(
                warning.label("never reached").related(end, "every path leaves or stops here"),
            );
        }
    }

    fn report(&mut self, automaton: Automaton) {
        let (model, data) = (self.model, &self.model[automaton]);
        let mut unused = |kind: &str, name: Name, span: Span| {
            let warning = Diagnostic::warning(
                Code::Unused,
                span,
                format!("the {kind} `{}` is never used", &model[name]),
            );
            self.diagnostics.push(warning.label("declared here"));
        };
        // What Ticc declares as a variable is a parameter here, since it may start anywhere.
        for vars in [&data.parameters, &data.variables] {
            for &var in
                vars.iter().filter(|&&var| !model.is_mentioned(var) && !self.vars.contains(&var))
            {
                unused("variable", model[var].name, model[var].span);
            }
        }
        for &gate in data.gates.iter().filter(|gate| !self.gates.contains(gate)) {
            unused("gate", model[gate].name, model[gate].span);
        }
    }
}

fn unreachable_states(model: &Model, automaton: Automaton, diagnostics: &mut Diagnostics) {
    let data = &model[automaton];
    if data.states.len() == 1 {
        return;
    }
    let (mut reached, mut pending) = (FxHashSet::from_iter([data.initial]), vec![data.initial]);
    while let Some(state) = pending.pop() {
        pending.extend(
            model.jumps(model[state].action).into_iter().filter(|&target| reached.insert(target)),
        );
    }
    for &state in data.states.iter().filter(|state| !reached.contains(state)) {
        let message = format!("the state `{}` is never entered", &model[model[state].name]);
        let warning = Diagnostic::warning(Code::UnreachableCode, model[state].span, message);
        diagnostics.push(
            warning
                .label(format!("no path from `{}` jumps here", &model[model[data.initial].name])),
        );
    }
}
