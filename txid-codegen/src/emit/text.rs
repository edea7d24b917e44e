//! Carries a module's text into Rust as text: string literals and doc comments.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// A string literal on one line, raw where that saves escapes.
pub(super) fn string(text: &str) -> Literal {
    if text.contains(['\\', '"']) && text.chars().all(is_visible) {
        raw(text)
    } else {
        Literal::string(text)
    }
}

/// A string literal that keeps the lines of `text`.
pub(super) fn multiline_string(text: &str) -> Literal {
    if text
        .chars()
        .all(|c| is_visible(c) || c == '\n' || c == '\t')
    {
        raw(text)
    } else {
        Literal::string(text)
    }
}

fn raw(text: &str) -> Literal {
    let after_quotes = text.split('"').skip(1);
    let runs = after_quotes.map(|rest| rest.len() - rest.trim_start_matches('#').len() + 1);
    let hashes = "#".repeat(runs.max().unwrap_or(0));
    // Rust limits the number of hashes.
    format!("r{hashes}\"{text}\"{hashes}")
        .parse()
        .unwrap_or_else(|_| Literal::string(text))
}

/// False for control and formatting characters, some of which rustc refuses in source text.
fn is_visible(c: char) -> bool {
    matches!(c, ' '..='~') || (!c.is_ascii() && c.escape_debug().len() == 1)
}

/// A description as doc comments in which nothing is markup, a link or a doctest.
pub(super) fn doc(description: Option<&str>) -> TokenStream {
    let lines = markdown(description.unwrap_or_default());
    let lines = lines.iter().map(|line| format!(" {line}"));
    quote!(#(#[doc = #lines])*)
}

fn markdown(description: &str) -> Vec<String> {
    let lines: Vec<String> = description.trim().lines().map(printable).collect();
    let mut markdown = Vec::new();
    for paragraph in lines
        .split(String::is_empty)
        .filter(|lines| !lines.is_empty())
    {
        if !markdown.is_empty() {
            markdown.push(String::new());
        }
        if paragraph.iter().any(|line| has_layout(line)) {
            let runs = paragraph.iter().flat_map(|line| line.split(|c| c != '`'));
            let fence = "`".repeat(runs.map(str::len).max().unwrap_or(0).max(2) + 1);
            markdown.push(format!("{fence}text"));
            markdown.extend_from_slice(paragraph);
            markdown.push(fence);
        } else {
            markdown.extend(paragraph.iter().map(|line| escape(line.trim_start())));
        }
    }
    markdown
}

fn printable(line: &str) -> String {
    let mut printable = String::with_capacity(line.len());
    for c in line.trim_end().chars() {
        match c {
            _ if is_visible(c) => printable.push(c),
            _ if c.is_whitespace() => printable.push(' '),
            _ => printable.extend(c.escape_unicode()),
        }
    }
    printable
}

/// Whether a line belongs to a list, a table or a figure, which reflowing would spoil.
fn has_layout(line: &str) -> bool {
    let text = line.trim_start();
    let after_number = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let numbered = after_number.len() < text.len()
        && matches!(after_number.split(' ').next(), Some("." | ")"));
    numbered || line.starts_with("  ") || text.starts_with(['-', '+', '*', '=', '|', ':'])
}

fn escape(line: &str) -> String {
    let mut escaped = String::with_capacity(line.len());
    let mut previous = ' ';
    for c in line.chars() {
        let is_markup = match c {
            '\\' | '`' | '*' | '[' | ']' | '<' | '~' | '&' | '|' => true,
            '#' | '>' => escaped.is_empty(),
            // Inside a word it cannot open an emphasis.
            '_' => !previous.is_alphanumeric(),
            _ => false,
        };
        if is_markup {
            escaped.push('\\');
        }
        escaped.push(c);
        previous = c;
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_escaped() {
        assert_eq!(
            markdown("# <b>[a]</b> in SPEED_10G\n```\n~~~ _x_ \u{202e}"),
            [
                r"\# \<b>\[a\]\</b> in SPEED_10G",
                r"\`\`\`",
                r"\~\~\~ \_x_ \\u{202e}"
            ]
        );
    }

    #[test]
    fn layout_is_fenced_as_text() {
        assert_eq!(
            markdown("One of:\n\n    panic!()\n```\n\n1. last"),
            [
                "One of:",
                "",
                "````text",
                "    panic!()",
                "```",
                "````",
                "",
                "```text",
                "1. last",
                "```"
            ]
        );
    }

    #[test]
    fn literals_keep_their_value() {
        let hashes = format!("\"{}", "#".repeat(300));
        for text in ["plain", r"\d+", "\"# \"##", "a\r\nb", "\\\u{202e}", &hashes] {
            for literal in [string(text), multiline_string(text)] {
                let parsed: syn::LitStr = syn::parse_str(&literal.to_string()).unwrap();
                assert_eq!(parsed.value(), text);
            }
        }
    }
}
