//! YANG statements, and their text (RFC 7950 section 6.1).

use std::fmt::{self, Display};

use txid_syntax::lexical::is_yang_char;

enum Argument {
    None,
    /// An identifier, a number or a date, which needs no quotes.
    Word(String),
    /// A string that has to be read back exactly.
    Text(String),
    /// A string for people, whose lines are laid out.
    Prose(String),
}

pub(super) struct Yang {
    keyword: String,
    argument: Argument,
    children: Vec<Yang>,
}

impl Yang {
    fn new(keyword: &str, argument: Argument) -> Self {
        Self {
            keyword: keyword.to_owned(),
            argument,
            children: Vec::new(),
        }
    }

    pub(super) fn bare(keyword: &str) -> Self {
        Self::new(keyword, Argument::None)
    }

    pub(super) fn word(keyword: &str, word: impl Display) -> Self {
        Self::new(keyword, Argument::Word(word.to_string()))
    }

    pub(super) fn text(keyword: &str, text: &str) -> Self {
        Self::new(keyword, Argument::Text(text.to_owned()))
    }

    pub(super) fn description(text: &str) -> Option<Self> {
        let text = text.replace(|c| !is_yang_char(c), "");
        (!text.is_empty()).then(|| Self::new("description", Argument::Prose(text)))
    }

    pub(super) fn push(&mut self, child: Self) {
        self.children.push(child);
    }

    pub(super) fn extend(&mut self, children: impl IntoIterator<Item = Self>) {
        self.children.extend(children);
    }

    pub(super) fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.extend(children);
        self
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        write!(f, "{:indent$}{}", "", self.keyword)?;
        match &self.argument {
            Argument::None => {}
            Argument::Word(word) => write!(f, " {word}")?,
            Argument::Text(text) if text.contains('\\') && !text.contains(['\'', '\n']) => {
                write!(f, " '{text}'")?;
            }
            Argument::Text(text) => write!(f, " \"{}\"", escape(text))?,
            Argument::Prose(text) => {
                // A reader strips the indentation up to and including the column of the quote.
                let margin = " ".repeat(indent + 2);
                for (number, line) in text.lines().map(str::trim_end).enumerate() {
                    match (number, line) {
                        (0, _) => write!(f, "\n{margin}\"{}", escape(line))?,
                        (_, "") => writeln!(f)?,
                        _ => write!(f, "\n{margin} {}", escape(line))?,
                    }
                }
                f.write_str("\"")?;
            }
        }
        if self.children.is_empty() {
            return writeln!(f, ";");
        }
        writeln!(f, " {{")?;
        let mut after_block = false;
        for child in &self.children {
            let is_block = !child.children.is_empty();
            if indent == 0 && (is_block || after_block) {
                writeln!(f)?;
            }
            after_block = is_block;
            child.write(f, indent + 2)?;
        }
        writeln!(f, "{:indent$}}}", "")
    }
}

impl Display for Yang {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 0)
    }
}

fn escape(text: &str) -> String {
    let escapes = [('\\', r"\\"), ('"', "\\\""), ('\n', r"\n"), ('\t', r"\t")];
    escapes
        .into_iter()
        .fold(text.to_owned(), |text, (raw, escaped)| {
            text.replace(raw, escaped)
        })
}
