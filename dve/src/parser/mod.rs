//! The parser of DVE. After an error it goes on with the next transition or process.

mod cursor;
mod expr;

use galc_builder::Builder;

use self::cursor::{Parsed, Parser, Reported};
use crate::ast::*;
use crate::lexer::Token;

/// The tree, unless there are syntax errors.
pub fn parse<'t>(builder: &Builder, text: &'t str) -> Option<System<'t>> {
    let (mut parser, mut system) = (Parser::new(builder, text), System::default());
    loop {
        let start = parser.span;
        match parser.item(&mut system) {
            Ok(true) => return (!builder.has_errors()).then_some(system),
            Ok(false) => {}
            Err(Reported) => {
                parser
                    .skip_until(|at| at.span.0 != start.0 && (at.is("process") || at.is("system")));
                if parser.token == Token::End {
                    return None;
                }
            }
        }
    }
}

impl<'t> Parser<'_, 't> {
    /// Parses a declaration or a process. Returns whether it was the last line, `system`.
    fn item(&mut self, system: &mut System<'t>) -> Parsed<bool> {
        if self.starts_variables() {
            system.variables.extend(self.variables()?);
        } else if self.eat("channel") {
            system.channels.extend(self.channels()?);
        } else if self.eat("process") {
            system.processes.push(self.process()?);
        } else if system.processes.is_empty() && !self.builder.has_errors() {
            return Err(self.expected("a declaration or `process`"));
        } else if self.eat("system") {
            system.property = self.system()?;
            return Ok(true);
        } else {
            return Err(self.expected("`process`, or `system async;` to end the model"));
        }
        Ok(false)
    }

    fn system(&mut self) -> Parsed<Option<Name<'t>>> {
        if self.is("sync") {
            self.reject("unsupported", "galc reads only asynchronous systems")
                .label("here all processes would step at once")
                .help("write `system async;`, and join the steps with channels");
            return Err(Reported);
        }
        self.expect("async")?;
        let property =
            self.eat("property").then(|| self.name("the name of a process")).transpose()?;
        self.expect(";")?;
        if self.token == Token::End {
            Ok(property)
        } else {
            Err(self.expected("the end of the file"))
        }
    }

    fn starts_variables(&self) -> bool {
        self.is("const") || self.is("byte") || self.is("int")
    }

    fn ty(&mut self) -> Parsed<Type> {
        match () {
            () if self.eat("byte") => Ok(Type::Byte),
            () if self.eat("int") => Ok(Type::Int),
            () => Err(self.expected("`byte` or `int`")),
        }
    }

    fn variables(&mut self) -> Parsed<Vec<Variable<'t>>> {
        let (is_constant, ty) = (self.eat("const"), self.ty()?);
        self.list_until(";", |this| {
            let (name, len) = (this.name("the name of a variable")?, this.index()?);
            let has_value = this.eat("=");
            let has_list = has_value && this.eat("{");
            let initial = match (has_value, has_list) {
                (_, true) => this.list_until("}", Self::expr)?,
                (true, _) => vec![this.expr()?],
                _ => Vec::new(),
            };
            Ok(Variable { name, ty, is_constant, len, initial, has_list })
        })
    }

    fn channels(&mut self) -> Parsed<Vec<Channel<'t>>> {
        let types = self.eat("{").then(|| self.list_until("}", Self::ty)).transpose()?;
        self.list_until(";", |this| {
            let name = this.name("the name of a channel")?;
            let capacity = if types.is_some() { this.index()? } else { None };
            Ok(Channel { name, types: types.clone(), capacity })
        })
    }

    fn states(&mut self) -> Parsed<Vec<Name<'t>>> {
        self.list_until(";", |this| this.name("the name of a state"))
    }

    fn process(&mut self) -> Parsed<Process<'t>> {
        let name = self.name("the name of a process")?;
        self.expect("{")?;
        let mut variables = Vec::new();
        while self.starts_variables() {
            variables.extend(self.variables()?);
        }
        self.expect("state")?;
        let (states, mut initial, mut committed) = (self.states()?, None, Vec::new());
        let initial = loop {
            if initial.is_none() && self.eat("init") {
                initial = Some(self.name("the name of a state")?);
                self.expect(";")?;
            } else if self.eat("commit") {
                committed.extend(self.states()?);
            } else if self.eat("accept") {
                self.skip_acceptance()?;
            } else {
                break initial.ok_or_else(|| self.expected("`init` and the initial state"))?;
            }
        };
        let assertion = |this: &mut Self| {
            let state = this.name("the name of a state")?;
            this.expect(":")?;
            Ok((state, this.expr()?))
        };
        let assertions =
            if self.eat("assert") { self.list_until(";", assertion)? } else { Vec::new() };
        let transitions = if self.eat("trans") { self.transitions()? } else { Vec::new() };
        self.expect("}")?;
        Ok(Process { name, variables, states, initial, committed, assertions, transitions })
    }

    /// Accepting states matter only in a property process, which is left out.
    fn skip_acceptance(&mut self) -> Parsed<()> {
        let mut depth = 0usize;
        while depth > 0 || !self.eat(";") {
            match self.text() {
                "(" => depth += 1,
                ")" if depth > 0 => depth -= 1,
                "," | ";" => {}
                _ if self.token == Token::Name => {}
                _ => return Err(self.expected("an accepting state or `;`")),
            }
            self.bump();
        }
        Ok(())
    }

    fn transitions(&mut self) -> Parsed<Vec<Transition<'t>>> {
        let mut source = None;
        let transitions = self.list_until(";", |this| {
            let transition = this.transition(&mut source);
            if transition.is_err() {
                this.skip_until(|at| {
                    at.is("process") || (at.is("}") && matches!(at.peek(), "," | ";"))
                });
                if !this.eat("}") {
                    return Err(Reported);
                }
            }
            Ok(transition.ok())
        })?;
        Ok(transitions.into_iter().flatten().collect())
    }

    /// A transition that names no source has the `last` one.
    fn transition(&mut self, last: &mut Option<Name<'t>>) -> Parsed<Transition<'t>> {
        let start = self.span;
        let source = match *last {
            Some(source) if self.is("->") => source,
            _ => *last.insert(self.name("the name of a state")?),
        };
        if self.is("=>") {
            self.reject("unsupported", "galc has no probabilistic transitions")
                .help("write a transition with `->` for each target");
            return Err(Reported);
        }
        self.expect("->")?;
        let target = self.name("the name of a state")?;
        self.expect("{")?;
        let guard = self.clause("guard", Self::expr)?;
        let sync = self.clause("sync", Self::sync)?;
        let effect = |this: &mut Self| {
            let place = this.place()?;
            this.expect("=")?;
            Ok((place, this.expr()?))
        };
        let effects = if self.eat("effect") { self.list_until(";", effect)? } else { Vec::new() };
        if !self.eat("}") {
            return Err(self.expected("`guard`, `sync` and `effect` in this order, or `}`"));
        }
        Ok(Transition { source, target, guard, sync, effects, span: start.to(target.span) })
    }

    fn clause<T>(&mut self, keyword: &str, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.eat(keyword)
            .then(|| parse(self).and_then(|parsed| self.expect(";").map(|()| parsed)))
            .transpose()
    }

    fn sync(&mut self) -> Parsed<Sync<'t>> {
        let channel = self.name("the name of a channel")?;
        let message = match () {
            () if self.eat("!") => Message::Send(self.message(Self::expr)?),
            () if self.eat("?") => Message::Receive(self.message(Self::place)?),
            () => return Err(self.expected("`!` or `?`")),
        };
        Ok(Sync { channel, message, span: channel.span.to(self.previous) })
    }

    fn message<T>(&mut self, part: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        match () {
            () if self.is(";") => Ok(Vec::new()),
            () if self.eat("{") => self.list_until("}", part),
            () => Ok(vec![part(self)?]),
        }
    }
}
