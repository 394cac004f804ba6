//! Passwords, tokens and keys.
//!
//! One that factorium is given is a [`Secret`], which has no way to be printed or stored. One that a user has typed in the
//! wrong place, such as an address where a file belongs, is [`hidden`] on the way to any message.

use std::ffi::OsString;
use std::fmt;

const MASK: &str = "***";

/// The variables that hold our credentials, or name their files. A certificate is useless without its key.
const VARIABLES: [&str; 10] = [
    "FACTORIUM_LOGIN",
    "FACTORIUM_CREDS",
    "FACTORIUM_TLS_CERT",
    "FACTORIUM_TLS_KEY",
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_TOKEN",
    "AWS_SSE_CUSTOMER_KEY_BASE64",
    "AWS_CONTAINER_AUTHORIZATION_TOKEN",
];

/// A credential. It implements neither `Display` nor `Serialize`, and its `Debug` shows nothing of it.
#[derive(Clone)]
pub struct Secret<T = String>(T);

impl<T> Secret<T> {
    /// Wraps a credential.
    pub fn new(value: T) -> Self {
        Self(value)
    }

    /// The credential itself, only for the client that logs in with it, and for a process of our own that must.
    pub fn expose(&self) -> &T {
        &self.0
    }
}

impl<T> fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(MASK)
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

/// This process's variables that are credentials of ours, or addresses of ours with a login in them.
pub fn variables() -> impl Iterator<Item = (OsString, Secret<OsString>)> {
    let is_secret = |(name, value): &(OsString, OsString)| {
        let name = name.to_string_lossy().to_uppercase();
        let is_ours = name.starts_with("AWS_") || name.starts_with("FACTORIUM_SAMPLE_");
        VARIABLES.contains(&name.as_str()) || is_ours && next_login(&value.to_string_lossy()).is_some()
    };
    std::env::vars_os().filter(is_secret).map(|(name, value)| (name, Secret(value)))
}

/// Whether the text has a whole address with a password in it.
pub fn has_password(text: &str) -> bool {
    let has_one = |address: &str| {
        let host =
            address.split(|c: char| c.is_whitespace() || "/\"'".contains(c)).next().unwrap_or_default();
        // One that starts with `$` is a variable, for a shell to fill in.
        host.rsplit_once('@')
            .and_then(|(login, _)| login.split_once(':'))
            .is_some_and(|(_, password)| !password.starts_with('$'))
    };
    text.split("://").skip(1).any(has_one)
}

/// The text without the login of any address in it. An address may be malformed, so this hides too much rather than too little.
pub fn hidden(text: &str) -> String {
    let (mut shown, mut rest) = (String::new(), text);
    while let Some(login) = next_login(rest) {
        // The messages that say how to write an address have these.
        let is_an_example = matches!(&rest[login.clone()], "user:password" | "token");
        shown += &rest[..login.start];
        shown += if is_an_example { &rest[login.clone()] } else { MASK };
        rest = &rest[login.end..];
    }
    shown + rest
}

/// What stands before the `@` of the first address that has one.
fn next_login(text: &str) -> Option<std::ops::Range<usize>> {
    text.match_indices('@').find_map(|(at, _)| {
        let word_start = text[..at].trim_end_matches(|c: char| !c.is_whitespace()).len();
        // A password that is not encoded may itself have an `@`.
        let tail = text[at..].split(char::is_whitespace).next()?.split("://").next()?;
        let end = at + tail.rfind('@')?;
        if let Some((before, login)) = text[..at].rsplit_once("://") {
            let first_word = login.split(char::is_whitespace).next()?;
            let starts_a_password = |after: &str| {
                after.split([':', '/']).next().is_some_and(|port| port.contains(char::is_alphabetic))
            };
            let is_in_a_path = !login.contains(':')
                && login.contains('/')
                && !before.ends_with("nats")
                && !before.ends_with("tls");
            let has_spaces = !login.contains('\n')
                && first_word.split_once(':').is_some_and(|(_, after)| starts_a_password(after));
            if first_word == login || has_spaces {
                return (!is_in_a_path && !login.is_empty()).then_some(at - login.len()..end);
            }
        }
        // An address without its scheme.
        let login = text[word_start..at].trim_start_matches(['\'', '`', '"', '(']);
        login.split_once(':').is_some_and(|(user, _)| !user.is_empty()).then_some(at - login.len()..end)
    })
}

/// Whether a variable's name says that it holds a secret, as `DB_PASSWORD` and `API_KEY` do and `MAX_TOKENS` does not.
pub fn is_named_like_one(name: &str) -> bool {
    const ENDINGS: [&str; 8] =
        ["PASSWORD", "PASSWD", "_SECRET", "_TOKEN", "_API_KEY", "_ACCESS_KEY", "_SECRET_KEY", "_PRIVATE_KEY"];
    let name = format!("_{}", name.to_uppercase());
    name == "_FACTORIUM_LOGIN" || ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Overwrites the logins in this process's arguments, which any user of the machine can read, as `ps` does.
#[cfg(target_os = "linux")]
#[allow(clippy::disallowed_methods, reason = "the file is this process's memory")]
pub fn hide_arguments() -> Option<()> {
    use std::os::unix::fs::FileExt;
    let words = Vec::from_iter(std::env::args_os());
    let (mut offset, mut secrets) = (0, Vec::new());
    for (i, word) in words.iter().enumerate() {
        let text = word.to_str().unwrap_or_default();
        let whole =
            (i > 0 && words[i - 1] == "--login").then_some(0).or(text.starts_with("--login=").then_some(8));
        let logins = std::iter::successors(next_login(text), |last| {
            next_login(&text[last.end..]).map(|next| last.end + next.start..last.end + next.end)
        });
        let ranges = whole.map(|start| start..word.len()).into_iter().chain(logins);
        secrets.extend(ranges.map(|range| (offset + range.start as u64, vec![b'*'; range.len()])));
        offset += word.len() as u64 + 1;
    }
    secrets.first()?;
    // The 49th field is the address at which the arguments end. Under a loader that was named, ours are only the last of them.
    let facts = std::fs::read_to_string("/proc/self/stat").ok()?;
    let end: u64 = facts.rsplit_once(") ")?.1.split(' ').nth(46)?.parse().ok()?;
    let (start, memory) =
        (end.checked_sub(offset)?, std::fs::File::options().write(true).open("/proc/self/mem").ok()?);
    secrets.iter().try_for_each(|(offset, stars)| memory.write_all_at(stars, start + offset).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_loses_its_login_however_it_is_typed() {
        let cases = [
            ("cannot read s3://key:hunter2@bucket/x: no", "cannot read s3://***@bucket/x: no"),
            ("s3://key:hun/ter+2@bucket/x", "s3://***@bucket/x"),
            ("argument 'nats://me:hunter2@h:1' found", "argument 'nats://***@h:1' found"),
            ("nats://hunter2@h", "nats://***@h"),
            ("nats://hun/ter2@h", "nats://***@h"),
            ("`tls://me:hun@ter2@h`", "`tls://***@h`"),
            ("'tls://me:hunter two@h'", "'tls://***@h'"),
            ("nats://a:hunter2@a,nats://b,tls://c:hunter2@c", "nats://***@a,nats://b,tls://***@c"),
            ("value 'me:hunter2@h:4222' for", "value '***@h:4222' for"),
            ("url (http://é:hünter2@h/b)\nand http://:hunter2@h", "url (http://***@h/b)\nand http://***@h"),
        ];
        for (text, shown) in cases {
            assert_eq!((hidden(text).as_str(), hidden(shown).as_str()), (shown, shown));
        }
    }

    #[test]
    fn other_text_stays() {
        for text in [
            "s3://bucket/me@example.org/job",
            "no server at nats://h:4222: ask me@example.org",
            "like tls://user:password@host, with any / ? # @ encoded",
            "@ and a@b and ://@",
        ] {
            assert_eq!(hidden(text), text);
        }
        assert_eq!(format!("{:?}", Some(Secret::new("hunter2"))), "Some(***)");
    }
}
