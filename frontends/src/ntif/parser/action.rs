//! Parses actions and patterns.

use galc_ir::{Code, Diagnostic, Span};

use super::{PARENTHESES, Parser, starts_item, starts_member};
use crate::ntif::ast::*;
use crate::ntif::lexer::Token;
use crate::session::{Checked, Ident};
use crate::syntax::{Cursor, Parse};

const STEP_KEYWORDS: [&str; 10] =
    ["null", "stop", "to", "reset", "select", "case", "if", "while", "for", "tau"];

/// Whether the current token can follow an action.
fn ends_action(at: &Cursor<Token>) -> bool {
    use Token::*;
    matches!(at.token, End | Box | Bar | Else | Elsif | EndOfFile)
        || starts_member(at)
        || starts_item(at)
}

fn starts_step(token: Token) -> bool {
    use Token::*;
    matches!(token, Name | Null | Stop | To | Reset | Tau | Select | Case | If | While | For)
}

/// Whether `when` starts a guard here. A gate may have that name too, and no condition follows a gate.
fn starts_guard(at: &Cursor<Token>) -> bool {
    use Token::*;
    let mut ahead = at.words_ahead();
    at.at_word("when")
        && match (ahead.next(), ahead.next()) {
            (Some((_, "instance" | "action" | "network")), Some((Name, _))) => false,
            (next, _) => matches!(
                next,
                Some((Name | Number | True | False | Not | Minus | OpenParen | If | Case, _))
            ),
        }
}

impl Parser<'_> {
    pub(super) fn action(&mut self) -> Action {
        let mut steps = Vec::new();
        loop {
            self.skip_foreign_comments();
            let (start, depth) = (self.at.span, self.open.len());
            match self.step() {
                Ok(step) => steps.push(step),
                Err(_) => {
                    self.skip_step(depth);
                    steps.push(Step { kind: StepKind::Broken, span: start });
                }
            }
            self.skip_foreign_comments();
            if self.at.eat(Token::Semicolon) {
                if !ends_action(&self.at) {
                    continue;
                }
                self.at.habit(
                    self.at.previous,
                    "`;` stands between steps, not after the last one",
                    "",
                );
            } else if !ends_action(&self.at) {
                if starts_step(self.at.token)
                    && (self.at.starts_line() || self.at.token != Token::Name)
                {
                    self.at.missing(Token::Semicolon);
                } else {
                    self.at.expected(
                        "`;` or the end of the action",
                        &["end", "else", "elsif", "from"],
                    );
                    self.skip_step(depth);
                    steps.push(Step { kind: StepKind::Broken, span: start });
                    if !self.at.eat(Token::Semicolon) {
                        return steps;
                    }
                }
                continue;
            }
            return steps;
        }
    }

    /// Skips the rest of a step in which an error was found, closing what it had opened beyond `depth`.
    fn skip_step(&mut self, depth: usize) {
        use Token::*;
        let mut open = self.open.split_off(depth).len();
        while !(self.at.token == EndOfFile || starts_member(&self.at) || starts_item(&self.at)) {
            match self.at.token {
                End if self.at.peek() == Automaton => break,
                Semicolon | End | Box | Bar | Else | Elsif if open == 0 => return,
                End => {
                    open -= 1;
                    if matches!(self.at.peek(), If | Select | Case | While | For) {
                        self.at.bump();
                    }
                }
                If | Select | Case | While | For => open += 1,
                _ => {}
            }
            self.at.bump();
        }
        self.at.hush();
    }

    fn step(&mut self) -> Checked<Step> {
        let (token, start) = (self.at.token, self.at.span);
        let kind = match token {
            Token::Select | Token::Case | Token::If | Token::While | Token::For => {
                return self.enclosed(token, |this, opening| this.compound_step(token, opening));
            }
            Token::Name => return self.step_with_name(),
            Token::Null | Token::Stop | Token::To | Token::Reset | Token::Tau => {
                self.at.bump();
                match token {
                    Token::Null => StepKind::Null,
                    Token::Stop => StepKind::Stop,
                    Token::To => StepKind::To(self.name("the name of a state")?),
                    Token::Reset => {
                        StepKind::Reset(self.separated(Token::Comma, Self::written_name)?)
                    }
                    _ => StepKind::Communicate(None, self.offers()?, self.conditions()?),
                }
            }
            _ if token != Token::EndOfFile && ends_action(&self.at) => {
                let message = format!("expected a step, found `{}`", self.at.text());
                let error =
                    Diagnostic::error(Code::Syntax, start, message).label("expected a step");
                return Err(self.at.report(
                    error.help("write `stop` where nothing more can happen, or `null` to go on"),
                ));
            }
            _ => return Err(self.at.expected("a step", &STEP_KEYWORDS)),
        };
        Ok(Step { kind, span: start.to(self.at.previous) })
    }

    fn written_name(&mut self) -> Checked<Ident> {
        self.name("the name of a variable").inspect(|name| _ = self.written.insert(name.name))
    }

    fn compound_step(&mut self, keyword: Token, opening: Span) -> Checked<Step> {
        let head = |this: &mut Self, last: Token| {
            let expr = this.expr()?;
            let span = opening.to(this.at.previous);
            this.at.expect(last).map(|_| (expr, span))
        };
        let is_empty = |this: &Self| this.at.token == Token::End;
        let (kind, span) = match keyword {
            Token::Select if is_empty(self) => (StepKind::Stop, opening),
            Token::Select => {
                (StepKind::Select(self.separated(Token::Box, |this| Ok(this.action()))?), opening)
            }
            Token::Case => {
                let (subject, span) = head(self, Token::Is)?;
                let arm = |this: &mut Self| Ok((this.arm_pattern(true)?, this.action()));
                (
                    StepKind::Case(
                        subject,
                        if is_empty(self) { Vec::new() } else { self.separated(Token::Bar, arm)? },
                    ),
                    span,
                )
            }
            Token::If => {
                let arms = self.separated(Token::Elsif, |this| {
                    let start = this.at.previous;
                    let condition = this.expr()?;
                    let span = start.to(this.at.previous);
                    this.at.expect(Token::Then).map(|_| (span, condition, this.action()))
                })?;
                let span = arms[0].0;
                let otherwise = if self.at.eat(Token::Else) { self.action() } else { Vec::new() };
                (StepKind::If(arms, otherwise), span)
            }
            Token::While => head(self, Token::Do)
                .map(|(condition, span)| (StepKind::While(condition, self.action()), span))?,
            _ => {
                let counter = self.written_name()?;
                self.at.expect(Token::In)?;
                let (lo, _) = head(self, Token::DotDot)?;
                let (hi, span) = head(self, Token::Do)?;
                (StepKind::For(counter, lo, hi, self.action()), span)
            }
        };
        Ok(Step { kind, span })
    }

    fn step_with_name(&mut self) -> Checked<Step> {
        let start = self.at.span;
        let kind = match self.at.peek() {
            Token::Assign | Token::Equal | Token::Comma | Token::OpenBracket | Token::Dot => {
                self.assignment()?
            }
            Token::Colon => {
                let name = self.name("a name")?;
                self.at.bump();
                return Ok(Step {
                    kind: StepKind::Named(name, self.nested(|this| Ok(this.action()))?),
                    span: start,
                });
            }
            Token::Do if self.at.at_word("fixpoint") => {
                self.at.bump();
                self.at.bump();
                let body = self.nested(|this| Ok(this.action()))?;
                return self
                    .close_word("fixpoint", start)
                    .map(|()| Step { kind: StepKind::Fixpoint(body), span: start });
            }
            Token::Name if self.at.at_word("call") => self.call()?,
            _ if starts_guard(&self.at) => {
                self.at.bump();
                StepKind::Guard(self.expr()?)
            }
            _ => {
                let text = self.at.text();
                let gate = self.name("the name of a gate")?;
                let is_garbled =
                    matches!(self.at.token, Token::Name | Token::Number | Token::OpenParen)
                        && !self.at.starts_line()
                        && !ends_action(&self.at);
                if let Some(keyword) = crate::closest(text, STEP_KEYWORDS)
                    .or((text == "goto").then_some("to"))
                    .filter(|_| is_garbled)
                {
                    self.at.habit(gate.span, &format!("`{text}` is not a keyword"), keyword);
                    self.at.hush();
                    self.open.extend(
                        matches!(keyword, "select" | "case" | "if" | "while" | "for")
                            .then_some(Token::Name),
                    );
                    return Err(crate::session::Reported);
                }
                self.refuse_garbled_communication(text)?;
                StepKind::Communicate(Some(gate), self.offers()?, self.conditions()?)
            }
        };
        Ok(Step { kind, span: start.to(self.at.previous) })
    }

    /// Fails if `name` is not meant as a gate with offers, but as in `x += 1` or `G(x)`.
    fn refuse_garbled_communication(&mut self, name: &str) -> Checked<()> {
        let (sign, span) = (self.at.text(), self.at.span);
        let error = match self.at.token {
            Token::Plus | Token::Minus if self.at.peek() == Token::Equal => {
                Diagnostic::error(Code::Syntax, span, format!("NTIF has no `{sign}=`")).help(format!("write `{name} := {name} {sign} …`"))
            }
            Token::OpenParen => Diagnostic::error(Code::Syntax, span, "a gate takes offers, not arguments")
                .help(format!("write `{name} !value` to send, `{name} ?variable` to receive, or `call {name} (…)` for an action")),
            _ => return Ok(()),
        };
        Err(self.at.report(error))
    }

    fn call(&mut self) -> Checked<StepKind> {
        self.at.bump();
        let instance = match self.at.peek() {
            Token::Dot | Token::OpenBracket => Some(
                self.cell().and_then(|instance| self.at.expect(Token::Dot).map(|_| instance))?,
            ),
            _ => None,
        };
        let action = self.name("the name of an action")?;
        Ok(StepKind::Call(
            instance,
            action,
            self.delimited(PARENTHESES, Self::expr)?.unwrap_or_default(),
        ))
    }

    /// A name with its indices.
    fn cell(&mut self) -> Checked<ExprId> {
        let name = self.written_name()?;
        let mut place = self.node(ExprKind::Name(name.name), name.span);
        while self.at.token == Token::OpenBracket {
            place = self.indexed(place)?;
        }
        Ok(place)
    }

    /// A name with its indices and fields.
    fn place(&mut self) -> Checked<ExprId> {
        let mut place = self.cell()?;
        while self.at.eat(Token::Dot) {
            let field = self.name("the name of a field")?;
            place = self.node(
                ExprKind::Member(place, field, false),
                self.ast.exprs[place].span.to(field.span),
            );
            while self.at.token == Token::OpenBracket {
                place = self.indexed(place)?;
            }
        }
        Ok(place)
    }

    fn assignment(&mut self) -> Checked<StepKind> {
        let places = self.separated(Token::Comma, Self::place)?;
        self.defining(Token::Assign)?;
        if self.at.eat(Token::Any) {
            return Ok(StepKind::Any(
                places,
                self.separated(Token::Comma, Self::ty)?,
                self.condition()?,
            ));
        }
        Ok(StepKind::Assign(places, self.separated(Token::Comma, Self::expr)?))
    }

    fn offers(&mut self) -> Checked<Vec<Offer>> {
        let mut offers = Vec::new();
        loop {
            if self.at.eat(Token::Send) {
                offers.push(Offer::Send(self.expr()?));
            } else if self.at.eat(Token::Receive) {
                offers.push(Offer::Receive(self.pattern(true)?));
            } else {
                return Ok(offers);
            }
        }
    }

    pub(super) fn arm_pattern(&mut self, writes: bool) -> Checked<Pattern> {
        let pattern = self.pattern(writes)?;
        self.at.expect(Token::Arrow)?;
        Ok(pattern)
    }

    /// A pattern, whose variables are the automaton's if it `writes`.
    fn pattern(&mut self, writes: bool) -> Checked<Pattern> {
        let start = self.at.span;
        let kind = match self.at.token {
            Token::Any => {
                self.at.bump();
                PatternKind::Any(self.ty()?)
            }
            Token::Number | Token::True | Token::False => PatternKind::Literal(self.primary()?),
            Token::Minus if self.at.peek() == Token::Number => {
                self.at.bump();
                let value = self.at.number(true)?.wrapping_neg();
                PatternKind::Literal(self.node(ExprKind::Int(value), start.to(self.at.previous)))
            }
            Token::Name => {
                let name = if writes { self.written_name()? } else { self.name("a pattern")? };
                if self.at.eat(Token::Colon) {
                    PatternKind::Typed(name, self.ty()?)
                } else {
                    PatternKind::Name(
                        name,
                        self.nested(|this| {
                            this.delimited(PARENTHESES, |this| this.pattern(writes))
                        })?,
                    )
                }
            }
            _ => return Err(self.at.expected("a pattern", &[])),
        };
        let span = start.to(self.at.previous);
        Ok(Pattern { kind, conditions: self.conditions()?, span })
    }

    fn conditions(&mut self) -> Checked<Vec<ExprId>> {
        std::iter::from_fn(|| self.condition().transpose()).collect()
    }
}
