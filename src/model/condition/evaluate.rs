//! Runs a condition within a budget.

use std::cell::{Cell, OnceCell};

use serde_json::Value as Json;
use smallvec::SmallVec;

use super::{
    compile::{Loop, LoopKind, Node, Program},
    value::{self, List, Map, Outcome, Text, Value},
};

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("it reads something that the call lacks")]
    Missing,
    #[error("a value is not of the type that it expects")]
    WrongType,
    #[error("a number is out of range, or is divided by zero")]
    Arithmetic,
    #[error("its result is not true or false")]
    NotBoolean,
    #[error("it uses a name, a function or a pattern that cannot be used")]
    Unsupported,
    #[error("the call has an argument whose name differs only in case from one that it reads")]
    Lookalike,
    #[error("it passes the limit on work")]
    TooMuchWork,
}

impl Failure {
    /// In CEL `false && error` is false. That must not hide these.
    fn is_final(self) -> bool {
        matches!(self, Self::Lookalike | Self::TooMuchWork)
    }
}

/// What a condition reads.
pub struct Call<'a> {
    pub arguments: &'a Json,
    pub tool_name: &'a str,
    pub server_id: &'a str,
    /// Made only if a condition reads it.
    pub user: (OnceCell<Json>, &'a dyn Fn() -> Json),
}

/// The work that is left for all the conditions of one call. It is counted and not timed, so that every server gives
/// the same answer. A unit is about a nanosecond at worst.
pub struct Budget(Cell<usize>);

impl Budget {
    pub const FULL: usize = 10_000_000;
    /// Little enough for a thread that others wait for.
    pub const LIGHT: usize = 100_000;
    const STEP: usize = 30;

    pub fn new(units: usize) -> Self {
        Self(Cell::new(units))
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() == 0
    }

    pub(super) fn steps(&self, count: usize) -> Outcome<()> {
        self.spend(count.saturating_mul(Self::STEP))
    }

    /// For one step that reads or copies this many.
    pub(super) fn bytes(&self, count: usize) -> Outcome<()> {
        self.spend(Self::STEP + 3 * count)
    }

    fn spend(&self, units: usize) -> Outcome<()> {
        self.0.set(self.0.get().saturating_sub(units));
        if self.is_spent() { Err(Failure::TooMuchWork) } else { Ok(()) }
    }
}

pub fn run(program: &Program, call: &Call<'_>, budget: &Budget) -> Outcome<bool> {
    let arguments = call.arguments.as_object().ok_or(Failure::WrongType)?;
    // Also those that this evaluation will not reach.
    program.arguments.iter().try_for_each(|name| value::field(arguments, name, budget).map(drop))?;
    let result = Evaluator { call, budget, locals: SmallVec::new() }.value(&program.root)?;
    result.as_bool().map_err(|_| Failure::NotBoolean)
}

struct Evaluator<'a, 'call> {
    call: &'a Call<'call>,
    budget: &'a Budget,
    locals: SmallVec<[Value<'a>; 2]>,
}

/// The state of `&&`, `||`, `all` or `exists`, where one deciding operand outweighs another's failure.
struct Junction {
    deciding: bool,
    result: Outcome<bool>,
}

impl Junction {
    fn new(deciding: bool) -> Self {
        Self { deciding, result: Ok(!deciding) }
    }

    /// Returns whether the result is settled.
    fn add(&mut self, operand: Outcome<bool>) -> bool {
        if operand != Ok(!self.deciding) {
            self.result = operand;
        }
        operand.map_or_else(Failure::is_final, |value| value == self.deciding)
    }
}

impl<'a> Evaluator<'a, '_> {
    fn value(&mut self, node: &'a Node) -> Outcome<Value<'a>> {
        let (call, budget) = (self.call, self.budget);
        budget.steps(1)?;
        Ok(match node {
            Node::Null => Value::Null,
            Node::Bool(value) => Value::Bool(*value),
            Node::Int(number) => Value::Int(*number),
            Node::Double(number) => Value::Double(*number),
            Node::Text(text) => Value::Text(Text::Borrowed(text)),
            Node::Type(name) => Value::Type(name),
            Node::Arguments => call.arguments.into(),
            Node::ToolName => Value::Text(Text::Borrowed(call.tool_name)),
            Node::ServerId => Value::Text(Text::Borrowed(call.server_id)),
            Node::User => call.user.0.get_or_init(call.user.1).into(),
            Node::Local(depth) => self.locals.get(*depth).cloned().ok_or(Failure::Unsupported)?,
            Node::List(members) => self.list(members)?,
            Node::Map(pairs) => self.map(pairs)?,
            Node::Has(of, name) => {
                let Value::Map(map) = self.value(of)? else { return Err(Failure::WrongType) };
                Value::Bool(map.get(&Value::Text(Text::Borrowed(name)), budget)?.is_some())
            }
            Node::Logic(deciding, operands) => {
                let mut junction = Junction::new(*deciding);
                operands.iter().any(|operand| junction.add(self.truth(operand)));
                Value::Bool(junction.result?)
            }
            Node::Choice(parts) => {
                let [test, yes, no] = &**parts;
                let chosen = if self.truth(test)? { yes } else { no };
                self.value(chosen)?
            }
            Node::Loop(each) => self.repeat(each)?,
            Node::Matches(text, pattern) => {
                let Value::Text(text) = self.value(text)? else { return Err(Failure::WrongType) };
                budget.steps(4 + (text.len() + 1).saturating_mul(pattern.width + 4) / 3)?;
                Value::Bool(pattern.is_match(&text))
            }
            Node::Apply(function, operands) => match operands.as_slice() {
                [only] => function.of_one(self.value(only)?, budget)?,
                [a, b] => function.of_two(&self.value(a)?, &self.value(b)?, budget)?,
                _ => return Err(Failure::Unsupported),
            },
            Node::Fault => return Err(Failure::Unsupported),
        })
    }

    fn truth(&mut self, node: &'a Node) -> Outcome<bool> {
        self.value(node)?.as_bool()
    }

    fn list(&mut self, members: &'a [Node]) -> Outcome<Value<'a>> {
        self.budget.steps(2 + members.len())?;
        Ok(Value::List(List::Made(members.iter().map(|member| self.value(member)).collect::<Outcome<_>>()?)))
    }

    fn map(&mut self, pairs: &'a [(Node, Node)]) -> Outcome<Value<'a>> {
        self.budget.steps(2 + 2 * pairs.len())?;
        let pairs = pairs.iter().map(|(key, value)| Ok((self.value(key)?, self.value(value)?)));
        Ok(Value::Map(Map::Made(pairs.collect::<Outcome<_>>()?)))
    }

    fn repeat(&mut self, Loop { kind, over, test }: &'a Loop) -> Outcome<Value<'a>> {
        let members = match self.value(over)? {
            Value::List(list) => list,
            Value::Map(map) => map.keys(self.budget)?,
            _ => return Err(Failure::WrongType),
        };
        let made = match kind {
            LoopKind::All | LoopKind::Exists => {
                let mut junction = Junction::new(matches!(kind, LoopKind::Exists));
                members.iter().any(|member| junction.add(self.with(member, |it| it.truth(test))));
                return junction.result.map(Value::Bool);
            }
            LoopKind::ExistsOne => test,
            LoopKind::Collect(made) => made,
        };
        let mut kept = Vec::new();
        for member in members.iter() {
            kept.extend(self.with(member, |it| it.truth(test)?.then(|| it.value(made)).transpose())?);
        }
        self.budget.steps(2 + kept.len())?;
        let is_count = matches!(kind, LoopKind::ExistsOne);
        Ok(if is_count { Value::Bool(kept.len() == 1) } else { Value::List(List::Made(kept.into())) })
    }

    fn with<T>(&mut self, member: Value<'a>, body: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.budget.steps(1)?;
        self.locals.push(member);
        let outcome = body(self);
        self.locals.pop();
        outcome
    }
}
