//! Common conditions as rows of a form: to CEL, and back.
//!
//! The CEL converts each value, so that one of another type fails and counts as a match. A plain `==` would be false.

use serde_json::{Value, json};

use super::Condition;
use crate::model::{keywords, text::quoted};

keywords! {
    /// How the rules add up to a match.
    Join {
        WhenAny = "when_any",
        WhenAll = "when_all",
        UnlessAll = "unless_all",
    }
}

keywords! {
    /// What a rule tests of its argument. A list may also be text with commas.
    Part {
        Whole = "value",
        EveryEntry = "every_entry",
        AnyEntry = "any_entry",
    }
}

keywords! {
    Test {
        Is = "is",
        IsOneOf = "is_one_of",
        IsAddressAt = "is_address_at",
        StartsWith = "starts_with",
        EndsWith = "ends_with",
        Matches = "matches",
        IsAbove = "is_above",
        IsAtMost = "is_at_most",
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    /// `options.env` is a field inside an argument.
    pub argument: String,
    pub part: Part,
    pub test: Test,
    /// As typed. Where the test takes several, commas separate them.
    pub value: String,
    /// Otherwise a call without the argument matches.
    pub is_optional: bool,
}

/// Stands for the value while a line is compared with what a rule would write.
const HOLE: &str = "\0";
/// A rule on a field that is deeper than this is shown as CEL.
const DEEPEST_PATH: usize = 4;
const CASTS: [&str; 3] = ["string", "double", "bool"];

impl Join {
    /// What comes before the rules, between them and after them.
    fn punctuation(self) -> [&'static str; 3] {
        match self {
            Self::WhenAny => ["", "\n|| ", ""],
            Self::WhenAll => ["", "\n&& ", ""],
            Self::UnlessAll => ["!(", "\n&& ", ")"],
        }
    }

    /// An error has the position of its rule, and completes a sentence about the value.
    pub fn write(self, rules: &[Rule]) -> Result<String, (usize, String)> {
        let line = |(position, rule): (usize, &Rule)| {
            let (cast, literal) = rule.literal().map_err(|why| (position, why))?;
            Ok(rule.line(self, cast, &literal.to_string()))
        };
        let lines: Vec<String> = rules.iter().enumerate().map(line).collect::<Result<_, _>>()?;
        let [start, between, end] = self.punctuation();
        Ok(format!("{start}{}{end}", lines.join(between)))
    }

    /// `None` unless [`Self::write`] gives exactly this condition.
    pub fn read(source: &str) -> Option<(Self, Vec<Rule>)> {
        Self::ALL.iter().find_map(|join| {
            let [start, between, end] = join.punctuation();
            let lines = source.strip_prefix(start)?.strip_suffix(end)?.split(between);
            let rules: Vec<Rule> = lines.map(|line| Rule::read(*join, line)).collect::<Option<_>>()?;
            (join.write(&rules).ok()? == source).then_some((*join, rules))
        })
    }
}

impl Rule {
    fn literal(&self) -> Result<(&'static str, Value), String> {
        let several = || self.value.split(',').map(str::trim).filter(|one| !one.is_empty());
        let number = |text: &str| text.parse::<f64>().ok().filter(|it| it.is_finite() && it.to_string() == text);
        let typed = |values: Vec<&str>| match () {
            () if values.iter().all(|it| number(it).is_some_and(|it| it.abs() < 1e15)) => {
                ("double", values.into_iter().map(number).collect::<Value>())
            }
            () if values.iter().all(|it| ["true", "false"].contains(it)) => {
                ("bool", values.into_iter().map(|it| it == "true").collect())
            }
            () => ("string", json!(values)),
        };
        if self.value.is_empty() || matches!(self.test, Test::IsOneOf | Test::IsAddressAt) && several().count() == 0 {
            return Err("is required".to_owned());
        }
        Ok(match self.test {
            Test::Is => {
                let (cast, mut only) = typed(vec![&self.value]);
                (cast, only[0].take())
            }
            Test::IsOneOf => typed(several().collect()),
            Test::IsAddressAt if several().any(|it| it.trim_start_matches('@').contains(['@', ' ', '*'])) => {
                return Err("is not a domain such as `example.com`, or several with commas between them".to_owned());
            }
            Test::IsAddressAt => {
                ("string", several().map(|it| it.trim_start_matches('@').to_ascii_lowercase()).collect())
            }
            Test::StartsWith | Test::EndsWith | Test::Matches => ("string", json!(self.value)),
            Test::IsAbove | Test::IsAtMost => match self.value.parse::<f64>() {
                Ok(number) if number.is_finite() => ("double", json!(number)),
                _ => return Err(format!("is {}, which is not a number such as `1000` or `2.5`", quoted(&self.value))),
            },
        })
    }

    fn line(&self, join: Join, cast: &str, literal: &str) -> String {
        const RESERVED: &str = "as break const continue else false for function if import in let loop namespace null \
            package return true var void while";
        let name = &self.argument;
        let is_identifier = |name: &str| {
            name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                && RESERVED.split(' ').all(|word| word != name)
        };
        let (argument, has) = match name.split('.').all(is_identifier) {
            true if name.contains('.') => {
                let ends = name.match_indices('.').map(|(end, _)| end).chain([name.len()]);
                let each: Vec<String> = ends.map(|end| format!("has(args.{})", &name[..end])).collect();
                (format!("args.{name}"), format!("({})", each.join(" && ")))
            }
            true => (format!("args.{name}"), format!("has(args.{name})")),
            false => (format!("args[{}]", json!(name)), format!("({} in args)", json!(name))),
        };
        let it = format!("{cast}({})", if self.part == Part::Whole { &argument } else { "x" });
        let test = match self.test {
            Test::Is => format!("{it} == {literal}"),
            Test::IsOneOf => format!("{it} in {literal}"),
            Test::IsAddressAt => {
                format!(r#"({it}.split("@").size() == 2 && {it}.split("@")[1].trim().lowerAscii() in {literal})"#)
            }
            Test::StartsWith => format!("{it}.startsWith({literal})"),
            Test::EndsWith => format!("{it}.endsWith({literal})"),
            Test::Matches => format!("{it}.matches({literal})"),
            Test::IsAbove => format!("{it} > {literal}"),
            Test::IsAtMost => format!("{it} <= {literal}"),
        };
        let entries = format!(r#"(type({argument}) == list ? {argument} : {argument}.split(",").map(x, x.trim()))"#);
        let test = match self.part {
            Part::Whole => test,
            Part::EveryEntry => format!("{entries}.all(x, {test})"),
            Part::AnyEntry => format!("{entries}.exists(x, {test})"),
        };
        match (self.is_optional, join) {
            (false, _) => test,
            (true, Join::UnlessAll) => format!(r#"(!{has} || {argument} in [null, ""] || {test})"#),
            (true, Join::WhenAny | Join::WhenAll) => format!(r#"({has} && !({argument} in [null, ""]) && {test})"#),
        }
    }

    fn read(join: Join, line: &str) -> Option<Self> {
        let outer = Condition::new(line).program().ok()?.arguments.first()?.clone();
        let paths = line.split("(args.").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0.to_owned()));
        [outer]
            .into_iter()
            .chain(paths.take(DEEPEST_PATH + 1))
            .find_map(|argument| Self::read_about(&argument, join, line))
    }

    fn read_about(argument: &str, join: Join, line: &str) -> Option<Self> {
        let shapes = Part::ALL.iter().flat_map(|part| Test::ALL.iter().map(move |test| (*part, *test)));
        let mut candidates = shapes.flat_map(|(part, test)| {
            [false, true].map(|is_optional| Self {
                argument: argument.to_owned(),
                part,
                test,
                value: String::new(),
                is_optional,
            })
        });
        candidates.find_map(|rule| {
            let literal = CASTS.into_iter().find_map(|cast| {
                let shape = rule.line(join, cast, HOLE);
                let (before, after) = shape.split_once(HOLE)?;
                serde_json::from_str(line.strip_prefix(before)?.strip_suffix(after)?).ok()
            })?;
            Some(Self { value: as_typed(&literal), ..rule })
        })
    }
}

fn as_typed(literal: &Value) -> String {
    match literal {
        Value::String(text) => text.clone(),
        Value::Array(members) => members.iter().map(as_typed).collect::<Vec<_>>().join(", "),
        other => other.as_f64().map_or_else(|| other.to_string(), |number| number.to_string()),
    }
}
