pub(crate) mod model;

use std::cell::Cell;

use super::object::Object;
use super::{Cursor, Evaluator, Expression, XPathFilter};
use crate::schema::{ModuleNames, Node, Path};
use crate::tree::{Branch, View};
use crate::{Error, ErrorTag};
use model::{Plain, edit, path, schema_of};

thread_local! {
    /// How many nodes this thread has stepped to.
    pub(crate) static VISITED: Cell<usize> = const { Cell::new(0) };
}

fn sample() -> (Node, Branch) {
    let root = schema_of::<Plain>().root();
    let mut tree = Branch::empty(root);
    let script =
        "top/text:=héllo top/level:=high top/flags:=fast top/target:=/m:item[name='b']/size
        item[name='a']/size:=1 item[name='a']/medium:=single-mode item[name='a']/peer:=b
        item[name='a']/part[id='3']/text:=x item[name='a']/part[id='1']/text:=y
        item[name='a']/part[id='2'] item[name='b']/size:=20 item[name='b']/medium:=copper
        item[name='b']/speed:=9 item[name='c'] pair[name='a'][id='1']/text:=p
        pair[name='a'][id='2']/text:=q pair[name='b'][id='1']/text:=r";
    edit(root, &mut tree, script);
    (root, tree)
}

/// Each line is an expression, `=>`, and its string; for a node-set, those of its nodes.
#[track_caller]
fn check(table: &str) {
    let (root, tree) = sample();
    let top = Cursor::root(View::new(root, &tree));
    for line in table.lines().filter(|line| !line.trim().is_empty()) {
        let (text, expected) = line.split_once("=>").unwrap();
        let value = |text: &str| {
            let expression = Expression::filter(text, root, &ModuleNames(root)).unwrap();
            Evaluator::default()
                .value(&expression, &expression.term, &top)
                .unwrap()
        };
        let actual = match (value(text), value(&format!("string({text})"))) {
            (Object::Nodes(nodes), _) => {
                assert_eq!(
                    value(&format!("boolean({text})")).is_true(),
                    !nodes.is_empty()
                );
                let shown =
                    |node: &Cursor<'_>| node.text().unwrap_or(node.node().name.into()).into_owned();
                nodes.iter().map(shown).collect::<Vec<_>>().join(" ")
            }
            (_, string) => string.fingerprint().1,
        };
        assert_eq!(actual, expected.trim(), "{}", text.trim());
    }
}

#[test]
fn numbers() {
    check("1 + 2 * 3 - 4 div 8 => 6.5
        -5 mod 2 => -1
        1 div 0 => Infinity
        1 div round(-0.2) => -Infinity
        0 div 0 => NaN
        -0 => 0
        1000000 * 1000000 * 1000000 * 1000 => 1000000000000000000000
        concat(round(2.5), round(-2.5), round(0.49999999999999994), floor(-1.5), ceiling(1.1)) => 3-20-22
        concat(number(' -.5 '), number('1e3'), number('+1'), number('inf'), number(true())) => -0.5NaNNaNNaN1
        sum(item/size) + sum(nothing) => 21
        concat(position(), last(), count(item), count(item/part), count(item[size > 1])) => 11331");
}

#[test]
fn strings() {
    check("substring('12345', 1.5, 2.6) => 234
        substring('12345', 0 div 0, 3) =>
        substring('12345', -42, 1 div 0) => 12345
        substring('12345', -1 div 0, 1 div 0) =>
        concat(substring(top/text, 2), string-length(top/text)) => éllo5
        concat(substring-before('a/b/c', '/'), substring-after('a/b/c', '/'), substring-after('x', '')) => ab/cx
        translate('--aaa--', 'abc-', 'ABC') => AAA
        normalize-space('  a \t b ') => a b
        starts-with(top/text, 'hé') and contains(top/text, '') and not(lang('en') or id('a')) => true
        concat(local-name(*), ' ', name(*), ' ', namespace-uri(*), name()) => top m:top urn:m
        string(pair) => a1p
        item/name[string-length() = 1][. != 'a'] => b c");
}

#[test]
fn comparisons() {
    check(
        "item/size = 20 and item/size != 20 and item/size = '1' and 2 > item/size => true
        item/size = '01' or item/size > 20 or nothing = nothing or nothing != 1 => false
        item/name = item/peer and item/name != item/peer => true
        item/peer != item/peer => false
        item/size < item/speed and item/size > item/speed => true
        nothing = false() and item = true() and 'a' = true() and true() > nothing => true
        '1.0' = 1 and '1.0' != '1' and '2' < '10' and true() < 2 => true
        3 > 2 > 1 => false
        0 div 0 != 0 div 0 => true",
    );
}

#[test]
fn axes_and_positions() {
    check(
        "item/part/id => 3 1 2
        item/part[2]/id | item[last()]/name | top/text => héllo 1 c
        (item/name | pair/name)[position() > 3][2] => a
        item/part[id = 2]/preceding-sibling::part[1]/id => 1
        item/part[id = 3]/following-sibling::*/id => 1 2
        item/part/text/ancestor::*[2] => item
        item/part[1]/ancestor-or-self::*[1] => part
        item[2]/preceding::text[1] => y
        item[3]/following::text => p q r
        //part//text() => 3 x 1 y 2
        top/text/text()/../self::text => héllo
        /descendant::size[2] => 1
        count(/..) + count(//@*) + count(//comment()) + count(/) => 1",
    );
}

#[test]
fn defaults_and_empty_containers_exist_and_state_does_not() {
    check(
        "top/size | top/tag | top/uptime => 1 b a
        top/tag[. = 'a'] | top/tag[1] => b a
        item[tuning/text = 'a']/name => a c
        item[duplex]/name => b
        count(item/options/bare) + count(item/extra/text) => 3",
    );
}

#[test]
fn yang_functions() {
    check(
        r"item[derived-from(medium, 'm:fibre')]/name => a
        item[derived-from(medium, 'copper')]/name =>
        item[derived-from-or-self(medium, 'copper')]/name => b
        derived-from(item/medium, 'm:medium') and not(derived-from(item/name, 'm:medium')) => true
        item[medium = 'copper' and medium = 'm:copper']/name => b
        concat(enum-value(top/level), enum-value(top/text)) => 7NaN
        bit-is-set(top/flags, 'fast') and not(bit-is-set(top/flags, 'up')) => true
        deref(item/peer)/../size | deref(top/target) | deref(top/text) => 20
        re-match(top/text, 'h\p{L}+') and not(re-match(top/text, concat('h', '.'))) => true
        item[current()/top/size = size]/name => a",
    );
}

#[test]
fn lookups_find_what_a_scan_would() {
    check(
        "item[name = /item/peer]/size => 20
        item[name = /pair/name]/size => 1 20
        item/part[id = /pair/id]/id => 1 2
        item/part[id = 1.0]/text | item/part[id = 1.5] | item/part[id = '03'] => y
        item/part[id = true()]/id => 3 1 2
        pair[id = 1 and name = 'b']/text | pair[name = 'a'][id = 2]/text => q r
        pair[name = 'a']/text => p q
        item[1][name = 'b'] =>
        item[name = 'b'][1]/name => b
        item[name = 'a' or size = 20]/name => a b
        item[name = name]/name => a b c",
    );
}

fn select(
    tree: &Branch,
    text: &str,
    visible: Option<&dyn Fn(&Path) -> bool>,
    limit: u64,
) -> Result<Vec<String>, Error> {
    let root = schema_of::<Plain>().root();
    let filter = XPathFilter::compile(root.schema(), text, &ModuleNames(root))?;
    let paths = filter.select(View::new(root, tree), visible, limit)?;
    Ok(paths.iter().map(Path::to_string).collect())
}

#[test]
fn a_key_predicate_is_within_a_work_limit_that_a_scan_is_not() {
    let (root, mut tree) = sample();
    (0..500).for_each(|n| edit(root, &mut tree, &format!("item[name='n{n}']")));
    let found = select(&tree, "/m:item[m:name = 'b']/size | top/uptime", None, 50).unwrap();
    assert_eq!(found, ["/m:top/uptime", "/m:item[name='b']/size"]);
    let refused = select(&tree, "/item[size = 20]", None, 50).unwrap_err();
    assert_eq!(refused.tag(), ErrorTag::ResourceDenied);
}

#[test]
fn what_is_not_visible_does_not_exist() {
    let (root, tree) = sample();
    let secret = path(root, "item[name='b']");
    let visible = |path: &Path| *path != secret;
    for probe in [
        "//size[. = 20]",
        "top[count(/item) = 3]",
        "deref(top/target)",
        "deref(item/peer)",
        "top[contains(/, '20')]",
    ] {
        assert_eq!(
            select(&tree, probe, None, 9999).unwrap().len(),
            1,
            "{probe}"
        );
        assert!(
            select(&tree, probe, Some(&visible), 9999)
                .unwrap()
                .is_empty(),
            "{probe}"
        );
    }
}

#[test]
fn bad_and_excessive_filters_are_refused() {
    let (_, tree) = sample();
    let tag = |text: &str| select(&tree, text, None, 100_000).unwrap_err().tag();
    for text in [
        "count(item)",
        "x:item",
        "item[$v]",
        "item[",
        "item[re-match(name, '(')]",
        "item[re-match(name, concat('(', name))]",
    ] {
        assert_eq!(tag(text), ErrorTag::InvalidValue, "{text}");
    }
    let nested = |open: &str| format!("top[{}0{}", open.repeat(31), "]".repeat(32));
    assert_eq!(
        tag(&nested("ancestor::node()//*[")),
        ErrorTag::ResourceDenied
    );
    assert_eq!(
        tag(&nested("0 or 1 and 1 = 1 < 1 + 1 * --self::*[")),
        ErrorTag::ResourceDenied
    );
    assert_eq!(
        select(&tree, &("top/../".repeat(5000) + "top"), None, 100_000).unwrap(),
        ["/m:top"]
    );
}

#[test]
fn a_stream_filter_sees_the_notification_and_the_keys_above_it() {
    let (root, _) = sample();
    let parent = path(root, "item[name='a']");
    let failed = parent.0[0].node.operations().next().unwrap();
    let mut content = Branch::empty(failed);
    content.set(
        failed.child_at(0),
        Some(crate::tree::Data::Leaf(crate::value::Value::Integer(4))),
    );
    let matches = |text| {
        let filter = XPathFilter::compile(root.schema(), text, &ModuleNames(root)).unwrap();
        filter.matches(&parent, failed, &content, 1000).unwrap()
    };
    assert!(matches("/m:item[name = 'a']/failed[code > 3]") && matches("//code = 4"));
    assert!(!matches("/item[name = 'b']/failed") && !matches("/started") && !matches("/top/size"));
}
