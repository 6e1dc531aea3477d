//! From CEL's syntax tree to one in which names are resolved and patterns are compiled.

use std::collections::BTreeSet;

use cel::{
    common::ast::{CallExpr, ComprehensionExpr, EntryExpr, Expr, IdedExpr, LiteralValue, operators},
    parser::PrattParser,
};

use super::{
    functions::Function,
    pattern::{self, Pattern},
    value::TYPES,
};
use crate::model::{
    RoleId,
    text::{printable, quoted},
};

const DEEPEST_BRACKETS: u16 = 32;
/// Of the whole tree, which a long chain of operators deepens too. It bounds the stack.
const DEEPEST: usize = 100;
const USER_FIELDS: [&str; 4] = ["id", "email", "roles", "teams"];

pub struct Program {
    pub(super) root: Node,
    /// The arguments that it reads by name.
    pub arguments: BTreeSet<String>,
    /// The roles that it tests as `"id" in user.roles`.
    pub roles: BTreeSet<RoleId>,
    /// The parts that fail whenever they are reached, each completing "the condition …".
    pub faults: BTreeSet<String>,
}

pub enum Node {
    Null,
    Bool(bool),
    Int(i128),
    Double(f64),
    Text(String),
    Type(&'static str),
    Arguments,
    ToolName,
    ServerId,
    User,
    /// A loop's variable, by the depth of its loop.
    Local(usize),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
    Has(Box<Node>, String),
    /// `&&` if the flag is false, and `||` if it is true: the flag is the value that decides.
    Logic(bool, Box<[Node; 2]>),
    Choice(Box<[Node; 3]>),
    Loop(Box<Loop>),
    Matches(Box<Node>, Box<Pattern>),
    Apply(Function, Vec<Node>),
    Fault,
}

pub struct Loop {
    pub kind: LoopKind,
    pub over: Node,
    pub test: Node,
}

pub enum LoopKind {
    All,
    Exists,
    ExistsOne,
    /// `map` and `filter`: the list of this, for each member that passes the test.
    Collect(Node),
}

#[derive(Default)]
struct Compiler {
    locals: Vec<String>,
    depth: usize,
    is_too_deep: bool,
    pattern_bytes: usize,
    arguments: BTreeSet<String>,
    roles: BTreeSet<RoleId>,
    faults: BTreeSet<String>,
}

impl Program {
    pub(super) fn compile(source: &str) -> Result<Self, String> {
        let tree = PrattParser::new().max_recursion_depth(DEEPEST_BRACKETS).parse(source).map_err(|all| {
            let first = all.errors.first().map(|error| {
                let message = printable(&error.msg.chars().take(200).collect::<String>());
                format!(", at line {}, column {}: {message}", error.pos.0, error.pos.1)
            });
            format!("is not valid CEL{}", first.unwrap_or_default())
        })?;
        let mut compiler = Compiler::default();
        let root = compiler.node(&tree);
        if compiler.is_too_deep {
            return Err(format!("has more than {DEEPEST} operations inside one another"));
        }
        if matches!(tree.expr, Expr::Literal(_) | Expr::Ident(_) | Expr::List(_) | Expr::Map(_))
            && !matches!(root, Node::Bool(_) | Node::Fault)
        {
            compiler.fault("is neither true nor false".to_owned());
        }
        Ok(Self { root, arguments: compiler.arguments, roles: compiler.roles, faults: compiler.faults })
    }
}

impl Compiler {
    fn node(&mut self, tree: &IdedExpr) -> Node {
        if self.depth == DEEPEST {
            self.is_too_deep = true;
            return Node::Fault;
        }
        self.depth += 1;
        let node = match &tree.expr {
            Expr::Literal(literal) => self.literal(literal),
            Expr::Ident(name) => self.name(name),
            Expr::Select(select) => {
                let of = self.node(&select.operand);
                self.note_argument(&of, &select.field);
                match select.test {
                    false if matches!(of, Node::User) && !USER_FIELDS.contains(&&*select.field) => self.fault(format!(
                        "reads {} of the user, who has only `id`, `email`, `roles` and `teams`",
                        quoted(&select.field)
                    )),
                    true => Node::Has(Box::new(of), select.field.clone()),
                    false => Node::Apply(Function::Index, vec![of, Node::Text(select.field.clone())]),
                }
            }
            Expr::List(list) => Node::List(list.elements.iter().map(|member| self.node(member)).collect()),
            Expr::Map(map) => {
                let pairs = map.entries.iter().map(|entry| match &entry.expr {
                    EntryExpr::MapEntry(pair) => (self.node(&pair.key), self.node(&pair.value)),
                    EntryExpr::StructField(_) => (Node::Fault, Node::Fault),
                });
                Node::Map(pairs.collect())
            }
            Expr::Call(call) => self.call(call),
            Expr::Comprehension(expanded) => self.comprehension(expanded),
            Expr::Struct(_) | Expr::Unspecified => self.fault("builds a message, which is not supported".to_owned()),
        };
        self.depth -= 1;
        node
    }

    fn literal(&mut self, literal: &LiteralValue) -> Node {
        match literal {
            LiteralValue::Null => Node::Null,
            LiteralValue::Boolean(value) => Node::Bool(**value),
            LiteralValue::Int(value) => Node::Int((**value).into()),
            LiteralValue::UInt(value) => Node::Int((**value).into()),
            LiteralValue::Double(value) => Node::Double(**value),
            LiteralValue::String(text) => Node::Text(text.inner().to_owned()),
            LiteralValue::Bytes(_) => self.fault("uses bytes, which are not supported".to_owned()),
        }
    }

    fn name(&mut self, name: &str) -> Node {
        if let Some(depth) = self.locals.iter().rposition(|local| local == name) {
            return Node::Local(depth);
        }
        match name {
            "args" => Node::Arguments,
            "tool_name" => Node::ToolName,
            "server_id" => Node::ServerId,
            "user" => Node::User,
            "uint" => Node::Type("int"),
            _ => TYPES.into_iter().find(|known| *known == name).map(Node::Type).unwrap_or_else(|| {
                self.fault(format!("reads {}, but has only `args`, `tool_name`, `server_id` and `user`", quoted(name)))
            }),
        }
    }

    fn call(&mut self, call: &CallExpr) -> Node {
        let operands: Vec<Node> =
            call.target.as_deref().into_iter().chain(&call.args).map(|it| self.node(it)).collect();
        let name = call.func_name.as_str();
        match (name, operands.as_slice()) {
            (operators::IN, [Node::Text(role), Node::Apply(Function::Index, path)]) if matches!(path.as_slice(), [Node::User, Node::Text(field)] if field == "roles") =>
            {
                self.roles.insert(role.as_str().into());
            }
            (operators::INDEX, [of, Node::Text(key)]) | (operators::IN, [Node::Text(key), of]) => {
                self.note_argument(of, key)
            }
            _ => {}
        }
        let count = operands.len();
        let node = match name {
            operators::LOGICAL_AND => operands.try_into().ok().map(|both| Node::Logic(false, both)),
            operators::LOGICAL_OR => operands.try_into().ok().map(|both| Node::Logic(true, both)),
            operators::CONDITIONAL => operands.try_into().ok().map(Node::Choice),
            "matches" => operands.try_into().ok().map(|[text, written]: [Node; 2]| self.matches(text, &written)),
            _ => Function::named(name, count).map(|function| Node::Apply(function, operands)),
        };
        node.unwrap_or_else(|| self.fault(format!("calls {}, which is unknown or takes other operands", quoted(name))))
    }

    fn matches(&mut self, text: Node, written: &Node) -> Node {
        let Node::Text(written) = written else {
            return self.fault("gives `matches` a pattern that is not written out".to_owned());
        };
        match Pattern::new(written, pattern::MOST_BYTES.saturating_sub(self.pattern_bytes)) {
            Ok(pattern) => {
                self.pattern_bytes += pattern.bytes();
                Node::Matches(Box::new(text), Box::new(pattern))
            }
            Err(why) => {
                // A refused pattern has cost time too.
                self.pattern_bytes += pattern::MOST_BYTES / 4;
                self.fault(format!("has the pattern {}, which {why}", quoted(written)))
            }
        }
    }

    /// The parser has expanded each macro into a fold, whose step tells which macro it was.
    fn comprehension(&mut self, fold: &ComprehensionExpr) -> Node {
        let over = self.node(&fold.iter_range);
        self.locals.push(fold.iter_var.clone());
        let parts = match operation(&fold.loop_step) {
            Some((operators::LOGICAL_AND, [_, test])) => Some((LoopKind::All, self.node(test))),
            Some((operators::LOGICAL_OR, [_, test])) => Some((LoopKind::Exists, self.node(test))),
            Some((operators::CONDITIONAL, [test, step, _])) => {
                let kind = appended(step).map_or(LoopKind::ExistsOne, |member| LoopKind::Collect(self.node(member)));
                Some((kind, self.node(test)))
            }
            _ => appended(&fold.loop_step).map(|member| (LoopKind::Collect(self.node(member)), Node::Bool(true))),
        };
        self.locals.pop();
        match parts {
            Some((kind, test)) => Node::Loop(Box::new(Loop { kind, over, test })),
            None => self.fault("uses a macro that is not supported".to_owned()),
        }
    }

    fn note_argument(&mut self, of: &Node, name: &str) {
        if matches!(of, Node::Arguments) {
            self.arguments.insert(name.to_owned());
        }
    }

    fn fault(&mut self, what: String) -> Node {
        self.faults.insert(what);
        Node::Fault
    }
}

fn operation(tree: &IdedExpr) -> Option<(&str, &[IdedExpr])> {
    if let Expr::Call(call) = &tree.expr { Some((&call.func_name, &call.args)) } else { None }
}

/// The `x` of `result + [x]`.
fn appended(step: &IdedExpr) -> Option<&IdedExpr> {
    let (operators::ADD, [_, IdedExpr { expr: Expr::List(list), .. }]) = operation(step)? else { return None };
    list.elements.first()
}
