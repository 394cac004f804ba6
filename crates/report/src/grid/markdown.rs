//! A table in Markdown, as code hosts read it.

use super::{Entry, Grid};
use itertools::Itertools;

impl Grid {
    /// The table in Markdown, with its title and notes.
    pub fn to_markdown(&self) -> String {
        let text = |entry: &Entry| match &entry.anchor {
            Some(anchor) => format!("[{}](#{anchor})", literal(&entry.text)),
            None if entry.best || entry.ruling.is_some() => format!("**{}**", literal(&entry.text)),
            None => literal(&entry.text),
        };
        let shown = |entry: &Entry| match entry.detail.as_str() {
            "" => text(entry),
            detail if entry.ruling.is_some() => format!("{}, {}", text(entry), literal(detail)),
            detail => format!("{} {}", text(entry), literal(detail)),
        };
        let header = self.full_names(", ").iter().map(|name| literal(name)).join(" | ");
        let rule =
            (0..self.header.len()).map(|i| if self.figures.contains(&i) { "--:" } else { ":--" }).join("|");
        let rows: String =
            self.rows.iter().map(|row| format!("| {} |\n", row.iter().map(shown).join(" | "))).collect();
        let notes: String = self.notes.iter().map(|note| format!("\n{}\n", literal(note))).collect();
        let title =
            if self.title.is_empty() { String::new() } else { format!("### {}\n\n", literal(&self.title)) };
        format!("{title}| {header} |\n|{rule}|\n{rows}{notes}")
    }
}

/// Text that Markdown shows as it is, even at the start of a line.
pub fn literal(text: &str) -> String {
    let (text, mut escaped) = (text.trim(), String::new());
    let start = text.find(|c: char| !c.is_ascii_digit());
    for (at, c) in text.char_indices() {
        let opens_a_block = Some(at) == start
            && match c {
                '.' | ')' => at > 0 && !text[at + 1..].starts_with(|next: char| next != ' '),
                '-' | '+' | '=' => at == 0 && !text[1..].starts_with(|next: char| next.is_ascii_digit()),
                _ => false,
            };
        let opens_a_link = c == ':' && text[at..].starts_with("://");
        if opens_a_block || opens_a_link || "\\`*_[]<>|&~#$@!".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_would_be_markup_is_escaped() {
        let texts = ["1.5 ms", "+2.0%", "1. one", "- two", "---", "![a](http://b)"].map(super::literal);
        assert_eq!(texts, ["1.5 ms", "+2.0%", "1\\. one", "\\- two", "\\---", "\\!\\[a\\](http\\://b)"]);
    }
}
