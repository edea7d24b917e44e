use txid_syntax::xpath::{Expr, Function, MAX_DEPTH, Part, parse, quote, rewrite};

/// The expression's structure, with each path reduced to its number of steps.
fn shape(expr: &Expr) -> String {
    let list = |exprs: &[Expr]| exprs.iter().map(shape).collect::<Vec<_>>().join(" ");
    match expr {
        Expr::Chain(first, rest) => {
            let rest = rest
                .iter()
                .map(|(operator, expr)| format!(" {operator:?} {}", shape(expr)));
            format!("({}{})", shape(first), rest.collect::<Vec<_>>().concat())
        }
        Expr::Negate(operand) => format!("-{}", shape(operand)),
        Expr::Union(operands) => format!("union({})", list(operands)),
        Expr::Path(path) => format!("path{}", path.steps.len()),
        Expr::Literal(literal) => format!("{:?}", literal.value),
        Expr::Number(number) => number.to_string(),
        Expr::Call(function, arguments) => format!("{}({})", function.name(), list(arguments)),
        Expr::Variable(name) => format!("${}", name.local),
    }
}

#[test]
fn precedence_and_ambiguous_tokens() {
    for (text, expected) in [
        (
            "1 or 2 and 3 = 4 < 5 + 6 * 7",
            "(1 Or (2 And (3 Equal (4 Less (5 Add (6 Multiply 7))))))",
        ),
        (
            "1*2-3+4 >= .5",
            "(((1 Multiply 2) Subtract 3 Add 4) GreaterOrEqual 0.5)",
        ),
        ("* * *", "(path1 Multiply path1)"),
        ("div div div", "(path1 Divide path1)"),
        ("a-b - order", "(path1 Subtract path1)"),
        ("---a|//b|/", "-union(path1 path2 path0)"),
        ("current ( )/../p:*[. = 1]//text()", "path4"),
        (
            "ancestor-or-self :: node/@x/processing-instruction('a')",
            "path3",
        ),
        ("concat(\"'\", '', 1., $USER)", "concat(\"'\" \"\" 1 $USER)"),
    ] {
        assert_eq!(shape(&parse(text).unwrap()), expected);
    }
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, expected) in [
        ("", "expected an expression, found the end at offset 0"),
        ("a orb", "expected an operator, found `orb` at offset 2"),
        ("a[1", "expected `]`, found the end at offset 3"),
        ("a/", "expected a node name, found the end at offset 2"),
        ("a = 'b", "the string has no closing quote at offset 4"),
        ("1 + p:f()", "unknown function `p:f` at offset 4"),
        ("up::a", "unknown axis `up` at offset 0"),
        ("not(1, 2)", "`not` takes 1 argument, not 2 at offset 0"),
        ("count('a')", "expected a node-set at offset 6"),
        ("a | 1", "expected a node-set at offset 4"),
    ] {
        assert_eq!(parse(text).unwrap_err().to_string(), expected);
    }
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    let nested = |depth| {
        format!(
            "{}1{}",
            "1 or 1 and 1=1<1+1*-a[".repeat(depth),
            "]".repeat(depth)
        )
    };
    assert!(parse(&nested(MAX_DEPTH)).is_ok());
    assert!(parse(&nested(MAX_DEPTH + 1)).is_err());
    assert!(parse(&"(".repeat(100_000)).is_err());
    for link in ["a or ", "a/", "a|", "-", "1+2*"] {
        assert!(parse(&(link.repeat(50_000) + "a")).is_ok());
    }
}

#[test]
fn a_replacement_does_not_run_into_an_operator() {
    let rewritten = rewrite("1 div* or'a'", |part| match part {
        Part::Name(_) => Some("p".into()),
        Part::Literal { .. } => Some("'\"".into()),
    });
    assert_eq!(rewritten.unwrap(), r#"1 div p:* or concat('', "'", '"')"#);
}

#[test]
fn rewriting_keeps_the_rest_of_the_text() {
    let text = "derived-from( ../p:a[own:k='p:x'], \"p:id\")  or b/p:*";
    let rewritten = rewrite(text, |part| match part {
        Part::Name(name) => Some(
            if name.prefix.as_ref()? == "p" {
                "module"
            } else {
                ""
            }
            .into(),
        ),
        Part::Literal {
            literal,
            argument_of,
            ..
        } => (argument_of == Some((Function::DerivedFrom, 1)))
            .then(|| literal.value.replace("p:", "module:")),
    });
    assert_eq!(
        rewritten.unwrap(),
        "derived-from( ../module:a[k='p:x'], 'module:id')  or b/module:*"
    );
    assert_eq!(quote("a'b\"c"), "concat('a', \"'\", 'b\"c')");
}
