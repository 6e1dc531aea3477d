//! Conditions: their results, their failures, their limits, and the form that writes them.

use std::cell::OnceCell;

use serde_json::{Value, json};

use crate::model::condition::{
    Budget, Call, Condition, Failure,
    form::{Join, Part, Rule, Test},
};

#[track_caller]
fn run(source: &str, arguments: &Value) -> Result<bool, Failure> {
    let condition = Condition::new(source);
    condition.program().unwrap_or_else(|why| panic!("{source} {why}"));
    let user = || json!({"id": "ana", "email": "ana@example.com", "roles": ["default"], "teams": []});
    let call = Call { arguments, tool_name: "send", server_id: "mail", user: (OnceCell::new(), &user) };
    condition.evaluate(&call, &Budget::new(Budget::FULL))
}

fn sample() -> Value {
    json!({"to": ["a@example.com", "b@other.org"], "n": 7, "x": 2.5, "s": "Héllo", "none": null, "o": {"k": [1, 2]}})
}

#[test]
fn results_are_those_of_the_cel_crate() {
    let atoms = ["true", "false", "1", "-3", "2.5", "'ab'", "''", "null", "[1, 2]", "[]", "{'ab': 1}", "(1 / 0 == 1)"];
    let operators = ["==", "!=", "<", "<=", ">", ">=", "&&", "||", "in"];
    let mut sources = Vec::new();
    for (a, b) in atoms.iter().flat_map(|a| atoms.map(|b| (a, b))) {
        sources.extend(operators.map(|operator| format!("{a} {operator} {b}")));
        sources.extend(["all", "exists", "exists_one"].map(|name| format!("[{a}, {b}].{name}(x, x == 1 || x)")));
        sources.push(format!("[{a}, {b}].filter(x, x != 1).map(x, [x]) == [[{b}]]"));
    }
    for (a, b) in [(7, 2), (-7, 2), (7, 0)] {
        sources.extend(["+", "-", "*", "/", "%"].map(|operator| format!("{a} {operator} {b} > 0")));
    }
    let mut compared = 0;
    for source in sources {
        let theirs = cel::Program::compile(&source).unwrap().execute(&cel::Context::default());
        // Where CEL defines no result, either may fail, which a policy counts as a match.
        if let Ok(cel::Value::Bool(theirs)) = theirs {
            assert_eq!(run(&source, &json!({})), Ok(theirs), "{source}");
            compared += 1;
        }
    }
    assert!(compared > 500, "{compared}");
}

#[test]
fn it_reads_the_call_and_the_user() {
    for source in [
        "tool_name == 'send' && server_id == 'mail' && user.email.endsWith('@example.com') && 'default' in user.roles",
        "args.n == 7.0 && args.n > 6u && args.x * 2 == 5 && args.o.k[1] == 2 && args['none'] == null",
        "size(args.s) == 5 && args.s.lowerAscii() == 'héllo' && args.s.contains('él') && args.to.size() == 2",
        "has(args.o.k) && !has(args.cc) && !('cc' in args) && args.exists(name, name == 'n')",
        r"args.to[0].matches('^\\w+@example\\.com$') && !'é'.matches('\\w') && 'DROP x'.matches('(?i)\\bdrop\\b')",
        "int('12') + 1 == 13 && double('1.5') == 1.5 && string(args.n) == '7' && bool('True') && type(args.to) == list",
        "timestamp('2026-01-01T00:00:00Z') + duration('36h') > timestamp('2026-01-02T00:00:00+01:00')",
        "args.to.map(a, a.contains('other'), a.split('@')[1]) == ['other.org']",
        r"'A@B'.matches('(?i)^\\S+@[^a]$') && 'é'.matches('\\p{L}') && !' '.matches('[\\S\\d]')",
        "args.missing || true",
    ] {
        assert_eq!(run(source, &sample()), Ok(true), "{source}");
    }
}

#[test]
fn what_cannot_be_judged_fails() {
    for (source, failure) in [
        ("args.cc.size() > 0", Failure::Missing),
        ("args.s > 100", Failure::WrongType),
        ("args.s.all(a, false)", Failure::WrongType),
        ("args.n", Failure::NotBoolean),
        ("args.n / 0 == 1", Failure::Arithmetic),
        ("nosuch(args.n)", Failure::Unsupported),
        ("request.n == 1", Failure::Unsupported),
        ("args.s.matches('(')", Failure::Unsupported),
        (r"args.s.matches('(?i)\\p{Any}')", Failure::Unsupported),
        ("args.s.matches('(?i:[a[^b]])')", Failure::Unsupported),
        ("user.name == 'Ana'", Failure::Unsupported),
        ("args.s.matches(args.s)", Failure::Unsupported),
        ("has(args.To)", Failure::Lookalike),
        ("false && args.N == 1", Failure::Lookalike),
        ("has(args.o.K) && false", Failure::Lookalike),
        ("['S'].exists(name, name in args)", Failure::Lookalike),
    ] {
        assert_eq!(run(source, &sample()), Err(failure), "{source}");
    }
    for twin in ["TASK", "ta\u{17F}k", "tas\u{212A}", "task\0x"] {
        assert_eq!(run("args.task == 2", &json!({"task": 1, twin: 2})), Err(Failure::Lookalike), "{twin:?}");
    }
    assert_eq!(run("'to' in args", &json!(["x"])), Err(Failure::WrongType));
}

#[test]
fn hostile_conditions_and_huge_arguments_pass_the_limit() {
    let nested =
        (0..9).fold("false".to_owned(), |body, depth| format!("[0,1,2,3,4,5,6,7,8,9].exists(v{depth}, {body})"));
    let doubled = format!("['ab']{}[0] == ''", ".map(x, x + x)".repeat(40));
    let shared = format!("[1]{}.exists(x, x != x)", ".map(x, [x, x])".repeat(40));
    let many: Value = (0..400_000).map(|number| (format!("k{number}"), 1)).collect();
    let long = json!({"s": "ab".repeat(2 << 20), "list": vec![0; 1 << 20]});
    for (source, arguments) in [
        (&*nested, &long),
        (&doubled, &long),
        (&shared, &long),
        ("args.list.exists(x, x == 1) && false", &long),
        ("args.s.contains('c')", &long),
        ("args.s.matches('(a|b)*a(a|b){20}c')", &long),
        ("has(args.to)", &many),
    ] {
        assert_eq!(run(source, arguments), Err(Failure::TooMuchWork), "{source}");
    }
    assert_eq!(run("args.s.startsWith('c') || size(args.list) < 5", &long), Ok(false));
}

#[test]
fn a_condition_that_is_too_long_too_deep_or_not_cel_is_refused() {
    for (source, why) in [
        (format!("'{}' == ''", "a".repeat(4_090)), "has 4,098 bytes, and the limit is 4,096"),
        (" ".to_owned(), "cannot be empty"),
        ("args.to.all(".to_owned(), "is not valid CEL, at line 1"),
        (format!("{}1{}", "[".repeat(2_000), "]".repeat(2_000)), "is not valid CEL"),
        (format!("1{}", "+1".repeat(2_000)), ""),
        (format!("args{}", ".a".repeat(2_000)), ""),
        (format!("{}1", "a?1:".repeat(1_000)), ""),
    ] {
        let refusal = Condition::new(&source).program().err().map(str::to_owned);
        assert!(refusal.as_ref().is_some_and(|it| it.starts_with(why)), "{source:.30}: {refusal:?}");
    }
}

fn rule(argument: &str, part: Part, test: Test, value: &str, is_optional: bool) -> Rule {
    Rule { argument: argument.to_owned(), part, test, value: value.to_owned(), is_optional }
}

#[test]
fn the_form_reads_back_whatever_it_writes() {
    let values = |test| match test {
        Test::IsAbove | Test::IsAtMost => vec!["1000", "-2.5"],
        Test::IsAddressAt => vec!["example.com, other.org"],
        Test::IsOneOf => vec!["a, b", "1, 2.5", "007, 8"],
        Test::Is | Test::StartsWith | Test::EndsWith | Test::Matches => vec!["true", "5", r#"a"\. || é"#],
    };
    for (join, part) in Join::ALL.iter().flat_map(|join| Part::ALL.iter().map(move |part| (*join, *part))) {
        for (test, value) in Test::ALL.iter().flat_map(|test| values(*test).into_iter().map(move |it| (*test, it))) {
            let rules = vec![
                rule("to", part, test, value, false),
                rule("reply-to\"", part, test, value, true),
                rule("options.env", part, test, value, true),
                rule("a.b.c", part, test, value, false),
                rule("in", part, test, value, true),
            ];
            let source = join.write(&rules).unwrap();
            assert!(Condition::new(&source).program().unwrap().faults.is_empty(), "{source}");
            assert_eq!(Join::read(&source), Some((join, rules)), "{source}");
        }
    }
    assert_eq!(Join::read("args.to == 'x'"), None);
}

#[test]
fn the_forms_rule_on_addresses_lets_only_colleagues_through() {
    let inside = |name, is_optional| rule(name, Part::EveryEntry, Test::IsAddressAt, "@Example.com", is_optional);
    let source = Join::UnlessAll.write(&[inside("to", false), inside("cc", true)]).unwrap();
    for arguments in [
        json!({"to": ["a@example.com", "B@EXAMPLE.com"]}),
        json!({"to": "a@example.com, b@example.com", "cc": null}),
        json!({"to": "a@example.com", "cc": []}),
    ] {
        assert_eq!(run(&source, &arguments), Ok(false), "{arguments}");
    }
    for arguments in [
        json!({}),
        json!({"to": "x@other.org, a@example.com"}),
        json!({"to": ["x@other.org;a@example.com"]}),
        json!({"to": ["x@notexample.com"]}),
        json!({"to": {"a@example.com": "x@other.org"}}),
        json!({"to": [["x@other.org"]]}),
        json!({"to": ["a@example.com"], "cc": "x@other.org"}),
        json!({"to": ["a@example.com"], "CC": "x@other.org"}),
    ] {
        assert_ne!(run(&source, &arguments), Ok(false), "{arguments}");
    }
    let is_production = Join::WhenAny.write(&[rule("env", Part::Whole, Test::Is, "prod", false)]).unwrap();
    assert_eq!(run(&is_production, &json!({"env": ["prod"]})), Err(Failure::WrongType));
}

#[test]
fn the_form_reads_a_dot_as_a_field_inside_an_argument() {
    let source = Join::WhenAny.write(&[rule("options.env", Part::Whole, Test::Is, "prod", true)]).unwrap();
    assert_eq!(run(&source, &json!({"options": {"env": "prod"}})), Ok(true));
    for arguments in [json!({}), json!({"options": {}}), json!({"options": {"env": "test"}})] {
        assert_eq!(run(&source, &arguments), Ok(false), "{arguments}");
    }
}
