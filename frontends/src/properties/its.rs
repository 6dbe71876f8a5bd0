//! The property files of ITS-Tools' checkers: its-reach's `.prop`, its-ctl's `.ctl` and its-ltl's `.ltl`.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{
    Code, Connective, Diagnostic, Diagnostics, Expr, Names, PropertyKind, SourceFile, Span,
};

use super::lexer::Token;
use super::scope::{Meaning, Operand, Path, Scope};
use crate::session::Checked;
use crate::syntax::{Cursor, Parse};

/// The first line of a file in which galc has negated each formula, as its-ltl wants.
const NEGATED: &str = "# its-ltl -c -stutter-deadlock -LTL";
/// The most operators in a row, as in `AX:3` or `GFX`.
const MOST_PREFIXES: usize = 1_000;

/// Each has its own operators. Quotes hold a predicate, in GAL's notation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Predicate,
    Ctl,
    Ltl,
}

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Lowest,
    Implies,
    Iff,
    /// In CTL, `^` is looser than `|`.
    CtlXor,
    Or,
    /// In Spot's notation it is tighter.
    LtlXor,
    And,
    Until,
    Prefix,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
    Power,
}

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    Binary(BinaryOp),
    Logic(Connective),
    Xor,
}

struct Parser<'a, 'b, 'c, 's> {
    at: Cursor<'a, Token>,
    scope: &'b mut Scope<'c, 's>,
    dialect: Dialect,
    /// The instance that this comparison has named. Its later names are that instance's own.
    owner: Path,
}

impl<'a> Parse<'a> for Parser<'a, '_, '_, '_> {
    type Token = Token;

    fn cursor(&mut self) -> &mut Cursor<'a, Token> {
        &mut self.at
    }
}

pub(super) fn read_prop(file: &SourceFile, scope: &mut Scope) {
    read(file, scope, Dialect::Predicate);
}

pub(super) fn read_ctl(file: &SourceFile, scope: &mut Scope) {
    read(file, scope, Dialect::Ctl);
}

pub(super) fn read_ltl(file: &SourceFile, scope: &mut Scope) {
    read(file, scope, Dialect::Ltl);
}

fn read(file: &SourceFile, scope: &mut Scope, dialect: Dialect) {
    let (mut names, mut diagnostics) = (Names::default(), Diagnostics::default());
    let mut parser = Parser {
        at: Cursor::new(file, &mut names, &mut diagnostics),
        scope,
        dialect,
        owner: Path::new(),
    };
    for number in 1.. {
        if parser.at.token == Token::EndOfFile {
            break;
        }
        let start = parser.at.span;
        parser.dialect = dialect;
        if (if dialect == Dialect::Predicate { parser.property() } else { parser.formula(number) })
            .is_err()
        {
            parser.at.skip_until(|at| {
                at.span != start
                    && if dialect == Dialect::Ctl {
                        at.file.slice(at.previous) == ";"
                    } else {
                        at.starts_line()
                    }
            });
        }
    }
    diagnostics.finish().into_iter().for_each(|own| _ = scope.session.report(Box::new(own)));
}

impl Parser<'_, '_, '_, '_> {
    /// `property NAME [kind] : body`, or the `import` that names the model.
    fn property(&mut self) -> Checked<()> {
        if self.at.eat_word("import") {
            self.at.skip_until(Cursor::starts_line);
            return Ok(());
        }
        if !self.at.eat_word("property") {
            return Err(self.at.expected("`property`", &["property"]));
        }
        let start = self.at.span;
        self.at.skip_until(|at| at.token == Token::OpenBracket || at.starts_line());
        if self.at.span == start {
            return Err(self.at.expected("the name of a property", &[]));
        }
        let span = start.to(self.at.previous);
        self.at.expect(Token::OpenBracket)?;
        let kind = self.at.property_kind()?;
        self.at.expect(Token::CloseBracket)?;
        self.at.expect(Token::Colon)?;
        let body = self.whole()?;
        self.scope.add(self.at.file.slice(span).trim_matches('"'), span, kind, body)
    }

    /// A temporal formula, named by a comment `# property NAME` before it, or else by its file and its number.
    fn formula(&mut self, number: usize) -> Checked<()> {
        let (file, span) = (self.at.file, self.at.span);
        let comments = file.slice(self.at.previous.after().to(span.before())).lines();
        let mut names = comments.filter_map(|line| {
            line.trim().strip_prefix('#')?.trim_start().strip_prefix("property ")
        });
        let stem = std::path::Path::new(&file.name).file_stem().unwrap_or_default();
        let name = names
            .next_back()
            .map_or_else(|| format!("{}_{number}", stem.display()), |name| name.trim().into());
        let mut body = self.whole()?;
        if self.dialect == Dialect::Ltl && file.text.starts_with(NEGATED) {
            body = (self.scope.apply(Connective::Not, vec![body])?, span);
        }
        self.scope.add(&name, span, self.logic(), body)
    }

    fn logic(&self) -> PropertyKind {
        if self.dialect == Dialect::Ctl { PropertyKind::Ctl } else { PropertyKind::Ltl }
    }

    /// A formula and its end.
    fn whole(&mut self) -> Checked<Operand> {
        let body = self.tighter_than(Level::Lowest)?;
        match self.dialect {
            _ if self.at.eat(Token::Semicolon) || self.at.token == Token::EndOfFile => {}
            Dialect::Ctl => self.at.terminator(Token::Semicolon)?,
            _ if self.at.starts_line() => {}
            _ => return Err(self.at.expected("an operator or the end of the line", &[])),
        }
        Ok(body)
    }

    fn infix(&self) -> Option<(Level, Infix)> {
        use {BinaryOp::*, Dialect::*};
        let logic = |level, connective| Some((level, Infix::Logic(connective)));
        let (level, op) = match (self.at.token, self.dialect) {
            (_, Ltl) if self.at.starts_line() => return None,
            (Token::Implies, _) => return logic(Level::Implies, Connective::Implies),
            (Token::Iff, Ltl) => return logic(Level::Implies, Connective::Iff),
            (Token::Iff, _) => return logic(Level::Iff, Connective::Iff),
            (Token::Or, _) | (Token::Plus | Token::Bar, Ctl | Ltl) => {
                return logic(Level::Or, Connective::Or);
            }
            (Token::And, _) | (Token::Star | Token::Ampersand, Ctl | Ltl) => {
                return logic(Level::And, Connective::And);
            }
            (Token::Caret, Ctl) => return Some((Level::CtlXor, Infix::Xor)),
            (Token::Caret, Ltl) => return Some((Level::LtlXor, Infix::Xor)),
            (Token::Name, Ltl) => {
                return match self.at.text() {
                    "xor" => Some((Level::LtlXor, Infix::Xor)),
                    "V" => logic(Level::Until, Connective::Release),
                    word @ ("U" | "W" | "R" | "M") => {
                        logic(Level::Until, Connective::named(word, PropertyKind::Ltl)?)
                    }
                    _ => None,
                };
            }
            (Token::Equal, _) => (Level::Comparison, Eq),
            (Token::NotEqual, _) => (Level::Comparison, Ne),
            (Token::Less, _) => (Level::Comparison, Lt),
            (Token::LessEqual, _) => (Level::Comparison, Le),
            (Token::Greater, _) => (Level::Comparison, Gt),
            (Token::GreaterEqual, _) => (Level::Comparison, Ge),
            (Token::Bar, Predicate) => (Level::BitOr, BitOr),
            (Token::Caret, Predicate) => (Level::BitXor, BitXor),
            (Token::Ampersand, Predicate) => (Level::BitAnd, BitAnd),
            (Token::ShiftLeft, Predicate) => (Level::Shift, Shl),
            (Token::ShiftRight, Predicate) => (Level::Shift, Shr),
            (Token::Plus, Predicate) => (Level::Sum, Add),
            (Token::Minus, Predicate) => (Level::Sum, Sub),
            (Token::Star, Predicate) => (Level::Product, Mul),
            (Token::Slash, Predicate) => (Level::Product, Div),
            (Token::Percent, Predicate) => (Level::Product, Rem),
            (Token::Power, Predicate) => (Level::Power, Pow),
            _ => return None,
        };
        Some((level, Infix::Binary(op)))
    }

    fn tighter_than(&mut self, outer: Level) -> Checked<Operand> {
        if outer < Level::Comparison {
            self.owner.clear();
        }
        let left = self.nested(Self::operand)?;
        self.continued(left, outer)
    }

    fn continued(&mut self, mut left: Operand, outer: Level) -> Checked<Operand> {
        while let Some((level, infix)) = self.infix().filter(|found| found.0 > outer) {
            self.at.bump();
            let right = match level {
                Level::Until => self.nested(|this| this.tighter_than(Level::And))?,
                Level::Implies if self.dialect != Dialect::Ctl => {
                    self.nested(|this| this.tighter_than(Level::Lowest))?
                }
                _ => self.tighter_than(level)?,
            };
            if level == Level::Implies && self.at.token == Token::Implies {
                let warning = Diagnostic::warning(
                    Code::AmbiguousFormula,
                    self.at.span,
                    "these arrows can be grouped in two ways",
                );
                let warning = warning
                    .label("the second `->`")
                    .note("in CTL, `a -> b -> c` is `(a -> b) -> c`");
                self.scope
                    .session
                    .report(warning.help("put one of the implications in parentheses"));
            }
            let start = left.1;
            let meaning = match infix {
                Infix::Binary(op) => self.scope.binary(op, left, right)?,
                Infix::Logic(connective @ (Connective::And | Connective::Or)) => {
                    let mut all = vec![left, right];
                    while self.infix() == Some((level, infix)) {
                        self.at.bump();
                        all.push(self.tighter_than(level)?);
                    }
                    self.scope.apply(connective, all)?
                }
                Infix::Logic(connective) => self.scope.apply(connective, vec![left, right])?,
                Infix::Xor => {
                    let same = self.scope.apply(Connective::Iff, vec![left, right])?;
                    self.scope.apply(Connective::Not, vec![(same, start)])?
                }
            };
            left = (meaning, start.to(self.at.previous));
            // Such a chain is as deep as it is long.
            if matches!(left.0, Meaning::Temporal(_))
                && self.infix().is_some_and(|next| next.0 == level)
            {
                return self.nested(|this| this.continued(left, outer));
            }
        }
        Ok(left)
    }

    fn operand(&mut self) -> Checked<Operand> {
        let (token, start) = (self.at.token, self.at.span);
        let meaning = match (token, self.dialect) {
            (Token::Name, _) => self.word()?,
            (Token::Quote, Dialect::Ctl | Dialect::Ltl) => self.quoted()?,
            (Token::Number, _) => Meaning::Value(self.scope.model.int(self.at.number(false)?)),
            (Token::OpenParen, _) => {
                self.at.bump();
                let inner = self
                    .nested(Self::operand)
                    .and_then(|left| self.continued(left, Level::Lowest))?;
                self.at.expect(Token::CloseParen)?;
                inner.0
            }
            (Token::Not, _) | (Token::Tilde, Dialect::Ltl) => self.prefixed(&[Connective::Not])?,
            (Token::Always, Dialect::Ltl) => self.prefixed(&[Connective::Globally])?,
            (Token::Eventually, Dialect::Ltl) => self.prefixed(&[Connective::Finally])?,
            (Token::Minus | Token::Tilde, _) => {
                self.at.bump();
                if token == Token::Minus
                    && let Some(value) = self.at.negative_number(Token::Power)
                {
                    Meaning::Value(self.scope.model.int(value?))
                } else {
                    let operand = self.tighter_than(Level::Sign)?;
                    self.scope.unary(
                        if token == Token::Minus { UnaryOp::Negate } else { UnaryOp::Complement },
                        operand,
                    )?
                }
            }
            _ => return Err(self.at.expected("a formula", &[])),
        };
        Ok((meaning, start.to(self.at.previous)))
    }

    /// Takes the current token, and applies `operators` to what follows.
    fn prefixed(&mut self, operators: &[Connective]) -> Checked<Meaning> {
        self.at.bump();
        let operand = self.tighter_than(Level::Prefix)?;
        self.under(operators, operand)
    }

    fn under(&mut self, operators: &[Connective], (meaning, span): Operand) -> Checked<Meaning> {
        if operators.len() > MOST_PREFIXES {
            return Err(self.scope.error(
                Code::Limit,
                span,
                format!("this has more than {MOST_PREFIXES} operators before it"),
            ));
        }
        operators
            .iter()
            .rev()
            .try_fold(meaning, |inner, &operator| self.scope.apply(operator, vec![(inner, span)]))
    }

    /// Any name of a variable, or else a predicate.
    fn quoted(&mut self) -> Checked<Meaning> {
        let rest = &self.at.file.text[self.at.file.range(self.at.span).end..];
        if let Some((name, _)) = rest.split_once('"')
            && let Some(meaning) = self.scope.find(&Path::new(), name)
        {
            self.at.skip_text(name.len() + 2);
            return Ok(meaning);
        }
        self.at.bump();
        let outer = std::mem::replace(&mut self.dialect, Dialect::Predicate);
        let inner = self.tighter_than(Level::Lowest);
        self.dialect = outer;
        let inner = inner?;
        self.at.expect(Token::Quote).map(|_| inner.0)
    }

    fn word(&mut self) -> Checked<Meaning> {
        let (word, span) = (self.at.text(), self.at.span);
        let is_declared = self.scope.find(&Path::new(), word).is_some();
        let is_applied = matches!(
            self.at.peek(),
            Token::OpenParen | Token::Quote | Token::Not | Token::Colon | Token::Name
        );
        match (word, self.dialect) {
            ("true" | "True" | "TRUE" | "false" | "False" | "FALSE", _) if !is_declared => {
                self.at.bump();
                Ok(Meaning::Value(Expr::bool(word.len() == 4)))
            }
            ("A" | "E", Dialect::Ctl) if self.at.peek() == Token::OpenParen => self.until(word),
            (_, Dialect::Ctl)
                if let Some(operator) = Connective::named(word, PropertyKind::Ctl)
                    .filter(|own| own.is_unary() && is_applied) =>
            {
                let mut times = 1;
                if word.ends_with('X') && self.at.peek() == Token::Colon {
                    self.at.bump();
                    self.at.bump();
                    times = self
                        .at
                        .text()
                        .parse()
                        .map_err(|_| self.at.expected("a number of steps", &[]))?;
                }
                self.prefixed(&vec![operator; (MOST_PREFIXES + 1).min(times)])
            }
            // In Spot's notation, operators touch each other and their operand, as in `GFp`.
            (_, Dialect::Ltl)
                if word.starts_with(['F', 'G', 'X'])
                    && (!is_declared || word.len() == 1 && is_applied) =>
            {
                let rest = word.trim_start_matches(['F', 'G', 'X']);
                let letters = (0..word.len() - rest.len())
                    .filter_map(|at| Connective::named(&word[at..=at], PropertyKind::Ltl));
                let operators: Vec<_> = letters.collect();
                if rest.is_empty() {
                    return self.prefixed(&operators);
                }
                let operand =
                    self.reference(rest, Span { start: span.end - rest.len() as u32, ..span })?;
                self.under(&operators, operand)
            }
            _ => Ok(self.reference(word.trim_start_matches('$'), span)?.0),
        }
    }

    /// `A (p U q)` or `E (p U q)`.
    fn until(&mut self, quantifier: &str) -> Checked<Meaning> {
        self.at.bump();
        self.at.bump();
        let before = self.tighter_than(Level::Lowest)?;
        if !self.at.eat_word("U") {
            return Err(self.at.expected("`U`", &[]));
        }
        let goal = self.tighter_than(Level::Lowest)?;
        self.at.expect(Token::CloseParen)?;
        self.scope.apply(
            if quantifier == "A" { Connective::AllUntil } else { Connective::ExistsUntil },
            vec![before, goal],
        )
    }

    /// Takes the current token as `name`, with the indices and the members after it.
    fn reference(&mut self, name: &str, span: Span) -> Checked<Operand> {
        self.at.bump();
        let mut found = match self.scope.find(&self.owner, name) {
            Some(meaning) => (meaning, span),
            None => self.scope.name(&Path::new(), name, span)?,
        };
        loop {
            if self.owner.is_empty()
                && let Meaning::Value(value) = found.0
            {
                self.owner = self.scope.owner(value);
            }
            let start = found.1;
            if self.at.eat(Token::OpenBracket) {
                let outer = std::mem::replace(&mut self.dialect, Dialect::Predicate);
                let index = self.tighter_than(Level::Comparison);
                self.dialect = outer;
                let meaning = self.scope.index(found, index?)?;
                found = (meaning, start.to(self.at.expect(Token::CloseBracket)?));
            } else if self.at.eat(Token::Dot) || self.at.eat(Token::Colon) {
                let (name, span) = (self.at.text(), self.at.ident("a name")?.span);
                found = self.scope.member(found, name, span)?;
            } else {
                return Ok(found);
            }
        }
    }
}
