//! What may follow a number. Anything else could be part of it, as in `120.5`, `120e3` or `120…`.

/// How tools begin the lines with which they leave, or tell their time.
const CLOSING_LINES: [&str; 12] = [
    "***   last result",
    "real\t",
    "user\t",
    "sys\t",
    "goodbye",
    "bye",
    "leaving",
    "time",
    "cpu time",
    "elapsed",
    "quit",
    "exit",
];

/// Brackets, quotes, the ends of statements, and the rules of tables.
fn is_closer(c: char) -> bool {
    c.is_whitespace() || c == '\x08' || ")]}\"'`;,|+-=".contains(c) || ('─'..='╿').contains(&c)
}

fn digits_in(text: &str) -> usize {
    text.matches(|c: char| c.is_ascii_digit()).count()
}

/// Whether `trailer`, after a number of `len` bytes, could not be more of that number.
pub fn is_harmless(trailer: &str, len: usize) -> bool {
    // A comma and three zeros may be a factor of a thousand.
    if trailer.strip_prefix(",000").is_some_and(|rest| !rest.starts_with('0')) {
        return false;
    }
    // A short number before more of a JSON object is rather its n.
    let members = trailer.trim_start_matches('"').strip_prefix(',').map(str::trim);
    if members.is_some_and(|rest| rest.starts_with('"') && rest.ends_with('}') && digits_in(rest) + 20 < len)
    {
        return true;
    }
    // JavaScript, Python 2 and Clojure mark the type of a long number with a letter.
    let rest = trailer
        .strip_prefix(['n', 'L', 'N'])
        .filter(|rest| !rest.starts_with(char::is_alphanumeric))
        .unwrap_or(trailer);
    let rest = rest.strip_prefix(['.', ',']).map_or(rest, |fraction| fraction.trim_start_matches('0'));
    let rest = rest.strip_prefix("/1)").unwrap_or(rest);
    rest.lines().all(|line| {
        let rest =
            line.trim_start_matches(is_closer).trim_end_matches(|c: char| is_closer(c) && !")]".contains(c));
        rest.is_empty()
            || is_remark(rest)
            || is_prompt(line.trim_matches([' ', '\t', '\r', '\x08']))
            || line == "* "
    })
}

/// Whether the line is like `(2568 digits)`, `:: Integer`, `1 row in set`, `Goodbye!` or `time = 4 ms.`
fn is_remark(line: &str) -> bool {
    let is_bracketed =
        line.starts_with(['(', '[']) && line.ends_with([')', ']']) && line.contains(char::is_alphabetic);
    let is_type =
        line.starts_with(':') && line.trim_start_matches([':', ' ']).chars().all(char::is_alphabetic);
    let is_known =
        line.starts_with("1 row") || CLOSING_LINES.iter().any(|word| line.to_lowercase().starts_with(word));
    (is_bracketed || is_type || is_known) && digits_in(line) <= 20
}

/// Whether the line is a prompt, such as `>>>`, `In[2]:=` or `irb(main):002:0>`, with at most a command to leave.
fn is_prompt(line: &str) -> bool {
    let commands = ["quit", "exit", "\\q", ":q"];
    let typed =
        commands.iter().find_map(|command| line.trim_end_matches(['(', ')', ';']).strip_suffix(command));
    let prompt = typed.unwrap_or(line).trim_end();
    let is_brief = prompt.len() <= 80 && digits_in(prompt) <= 6;
    is_brief
        && !prompt.starts_with(|c: char| c.is_ascii_digit())
        && [">", ":", "?", "$", ":=", "?-"].iter().any(|end| prompt.ends_with(end))
}
