//! Packs Unicode's general categories into one small table, so that firmware need not link
//! a regex parser and its tables to know them.

use regex_syntax::hir::{Class, HirKind};

const NAMES: [&str; 29] = [
    "Lu", "Ll", "Lt", "Lm", "Lo", "Mn", "Mc", "Me", "Nd", "Nl", "No", "Pc", "Pd", "Ps", "Pe", "Pi",
    "Pf", "Po", "Zs", "Zl", "Zp", "Sm", "Sc", "Sk", "So", "Cc", "Cf", "Co", "Cn",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut runs = Vec::new();
    for (index, name) in (0u32..).zip(NAMES) {
        // The extra character keeps a category of one character from becoming a literal.
        let hir = regex_syntax::parse(&format!(r"[\p{{{name}}}\x{{10FFFF}}]"))?;
        let HirKind::Class(Class::Unicode(class)) = hir.kind() else {
            return Err(format!("{name} is not a class").into());
        };
        let starts = class.iter().map(|range| range.start());
        runs.extend(
            starts
                .filter(|&c| c != char::MAX)
                .map(|c| u32::from(c) << 8 | index),
        );
    }
    runs.sort_unstable();
    let code = format!(
        "const CATEGORY_NAMES: &str = {:?};\nstatic CATEGORY_RUNS: [u32; {}] = {runs:?};\n",
        NAMES.concat(),
        runs.len()
    );
    std::fs::write(
        std::path::Path::new(&std::env::var("OUT_DIR")?).join("categories.rs"),
        code,
    )?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
