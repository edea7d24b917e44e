use txid_runtime::Empty;
use txid_testkit::edit;

use super::{copy, device};
use crate::awkward::Root;
use crate::awkward::identities::awkward::Speed;
use crate::awkward::root::{FirstWins, Inner, Outer, SameTwice, Sign, Target, entry};

fn root(content: &str) -> String {
    format!(
        r#"<root xmlns="urn:example:awkward" xmlns:t="urn:example:awkward-twin">{content}</root>"#
    )
}

#[test]
fn each_node_reaches_its_own_field() {
    let (datastore, mut client) = device::<Root>();
    client.edit(&root(
        r#"<type>1</type><self>2</self><Self>3</Self><txid>4</txid><_>5</_>
           <a-b>6</a-b><a_b>7</a_b><a.b>8</a.b><t:type>9</t:type>
           <string><mode>off</mode></string><t:string><t:mode>true</t:mode></t:string>
           <option><option><option>-1.5</option></option></option><std/>
           <first-wins>on</first-wins><same-twice>12</same-twice><target>k</target>
           <anchored>y</anchored><literal>^x$</literal><latin>b_1</latin><long>00-ff</long>
           <widest>18446744073709551615</widest>
           <where xmlns:x="urn:example:awkward">/x:root/x:a.b</where>
           <right/><entry><z>k</z><a>-3</a></entry><pick>k</pick>
           <blob><any xmlns="urn:other">thing</any></blob>"#,
    ));
    client.edit(r#"<root xmlns="urn:example:awkward-twin"><option>10</option></root>"#);

    let all = datastore.snapshot();
    let root = &all.root;
    let texts = [
        &root.r#type,
        &root.self_,
        &root.self_2,
        &root.txid,
        &root.underscore,
        &root.a_b,
        &root.a_b_3,
        &root.a_b_2,
    ];
    assert_eq!(
        texts.map(|text| text.as_deref().unwrap()).concat(),
        "12345678"
    );
    assert_eq!(
        (root.awkward_twin_type, all.awkward_twin_root.option),
        (Some(9), Some(10))
    );
    assert_eq!(root.awkward_twin_string.mode, Some(true));
    assert_eq!(root.option.option.option.unwrap().to_string(), "-1.5");
    assert!(root.std.is_some() && root.blob.is_some() && root.r#where.is_some());
    assert_eq!(root.first_wins, Some(FirstWins::String("on".into())));
    assert_eq!(root.same_twice, Some(SameTwice::Uint8_2(12)));
    assert_eq!(root.target, Some(Target::AnyEntry("k".into())));
    assert_eq!(root.widest, Some(u64::MAX));
    let Some(Outer::One { inner, entry, .. }) = &root.outer else {
        panic!("{:?}", root.outer)
    };
    assert_eq!(*inner, Some(Inner::Right(Empty)));
    assert!(entry.contains_key(("k", entry::A::Int8(-3))));
    assert_eq!(copy::<Root>(&mut client), *all);
}

#[test]
fn each_enum_and_identity_has_its_own_variant() {
    let (datastore, mut client) = device::<Root>();
    for (text, sign) in [
        ("+", Sign::Plus),
        ("-", Sign::Minus),
        (".", Sign::Dot),
        ("10G", Sign::V10g),
        ("a-1", Sign::A1),
        ("a.1", Sign::A1_2),
        ("two words", Sign::TwoWords),
        ("é", Sign::U00e9),
        ("None", Sign::None),
    ] {
        client.edit(&root(&format!("<sign>{text}</sign>")));
        assert_eq!(datastore.snapshot().root.sign, Some(sign));
        assert_eq!(client.get().value("root/sign"), text);
    }
    for (text, speed) in [
        ("fast", Speed::Fast),
        ("Fast", Speed::Fast2),
        ("rare", Speed::Rare),
        ("t:fast", Speed::AwkwardTwinFast),
    ] {
        client.edit(&root(&format!("<speed>{text}</speed>")));
        assert_eq!(datastore.snapshot().root.speed, Some(speed));
        assert_eq!(copy::<Root>(&mut client).root.speed, Some(speed));
    }
}

#[test]
fn restrictions_and_deviations_hold() {
    let (_, mut client) = device::<Root>();
    for (content, tag) in [
        ("<anchored>xy</anchored>", "invalid-value"),
        ("<literal>x</literal>", "invalid-value"),
        ("<latin>a_1</latin>", "invalid-value"),
        ("<widest>1</widest>", "invalid-value"),
        (
            "<option><option><option>1.501</option></option></option>",
            "invalid-value",
        ),
        ("<async>gone</async>", "unknown-element"),
    ] {
        client.refused(&edit("running", &root(content)), tag);
    }
}
