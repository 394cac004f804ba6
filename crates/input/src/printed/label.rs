//! What stands before a number: `1000! = `, `%1 = `, `Out[3]: `, a table's heading, a program's banner.

use super::body::Body;
use crate::number;
use factorium_core::Radix;
use factorium_core::check::Mismatch;
use factorium_core::primes::Formula;

/// The most letters and digits in a label, and the most digits, beside those of the number's arguments.
const MOST_CHARACTERS: usize = 4096;
const MOST_DIGITS: usize = 200;
/// The most signs that could end a label, and the most of them that a digit follows.
const MOST_SIGNS: usize = 4096;
const MOST_STARTS: usize = 256;

/// The number in `head`, read as far as that goes. `Err` has the reading that came furthest, and how far.
pub fn skip(head: &[u8], is_whole: bool, formula: &Formula, radix: Radix) -> Result<Body, (usize, Mismatch)> {
    let mut furthest = (0, Mismatch::Empty);
    for start in starts(head, formula, radix) {
        let (number, has_its_sign) = without_sign(opened(&head[start..]), formula);
        let (number, is_marked) = without_mark(without_argument(number, formula), radix);
        let before = head.len() - number.len();
        let mut body =
            Body::new(number, radix, is_marked, 1 + count(&head[..before], |byte| byte == b'\n') as u64);
        match body.feed(number).and_then(|()| if is_whole { body.close() } else { Ok(()) }) {
            Ok(()) if !has_its_sign => return Err((head.len(), Mismatch::Sign)),
            Ok(()) => {
                return other_factorial(&head[..start], formula)
                    .map_or(Ok(body), |n| Err((head.len(), Mismatch::Label(n))));
            }
            Err(cause) if before + body.reach >= furthest.0 => furthest = (before + body.reach, cause),
            Err(_) => (),
        }
    }
    Err(furthest)
}

/// The n of a label such as `999! = `, if that is not the n in question.
fn other_factorial(label: &[u8], formula: &Formula) -> Option<u64> {
    let line = str::from_utf8(label).ok()?.trim_end().strip_suffix('=')?.lines().last()?.trim();
    let n = number::bare(line.strip_suffix('!')?).ok()?;
    (n != formula.as_factorial()?).then_some(n)
}

/// Whether a text opens with a number that is not n. That is no label, but a stray part of the digits.
fn opens_with_a_stray_number(head: &[u8], formula: &Formula) -> bool {
    let word = head.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    let is_number =
        word.first().is_some_and(u8::is_ascii_digit) && word.iter().all(u8::is_ascii_alphanumeric);
    is_number && formula.n().is_some_and(|n| word != n.to_string().as_bytes())
}

fn count(text: &[u8], is_counted: impl Fn(u8) -> bool) -> usize {
    text.iter().filter(|&&byte| is_counted(byte)).count()
}

/// The places at which a label may end. Those after a mere word come last, since in `fact 1000` at the
/// end of a line the digits are not the start of the number below.
fn starts(head: &[u8], formula: &Formula, radix: Radix) -> Vec<usize> {
    if opens_with_a_stray_number(head, formula) {
        return vec![0];
    }
    let is_digit = |byte: u8| char::from(byte).is_digit(radix.value() as u32);
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() && !is_digit(byte);
    let arguments = 40 * formula.argument_limbs().saturating_sub(1);
    let (mut sure, mut after_words) = (vec![0], Vec::new());
    let (mut characters, mut digits, mut letters_in_line, mut signs) = (0, 0, 0, 0);
    for (at, &byte) in head.iter().enumerate() {
        characters += usize::from(byte.is_ascii_alphanumeric());
        digits += usize::from(byte.is_ascii_digit());
        letters_in_line += usize::from(is_letter(byte));
        if characters > MOST_CHARACTERS + arguments
            || digits > MOST_DIGITS + arguments
            || sure.len() > MOST_STARTS
            || signs > MOST_SIGNS
        {
            break;
        }
        let before = &head[..at];
        let list = match byte {
            b'=' | b':' | b'>' | b';' | b'|' | b'(' | b')' | b'[' | b']' | b'{' | b'"' | b'`' => {
                Some(&mut sure)
            }
            b'\n'
                if letters_in_line >= 2
                    || [b"--", b"-+"]
                        .iter()
                        .any(|rule| before.strip_suffix(b"\r").unwrap_or(before).ends_with(*rule)) =>
            {
                Some(&mut sure)
            }
            _ if !byte.is_ascii_whitespace() => None,
            _ if before.ends_with(b"!")
                || before.ends_with(b"#")
                || ["→", "⇒", "│", "＝"].iter().any(|sign| before.ends_with(sign.as_bytes())) =>
            {
                Some(&mut sure)
            }
            // Lisp's prompt.
            _ if before == b"*" || before.ends_with(b"\n*") => Some(&mut sure),
            _ => before.last().is_some_and(u8::is_ascii_alphabetic).then_some(&mut after_words),
        };
        letters_in_line *= usize::from(byte != b'\n');
        signs += usize::from(list.is_some());
        if let Some(list) = list
            && let (number, _) = without_sign(opened(&head[at + 1..]), formula)
            && without_mark(number, radix).0.first().is_some_and(|&first| is_digit(first))
        {
            list.push(at + 1);
        }
    }
    sure.into_iter().chain(after_words.into_iter().take(MOST_STARTS)).collect()
}

/// The text without white space, an opening quote and a plus sign.
fn opened(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii_start();
    let text = text.strip_prefix(b"'").unwrap_or(text);
    text.strip_prefix(b"+").filter(|rest| !rest.starts_with(b"-")).unwrap_or(text)
}

/// The text without the minus of a negative number, and whether it has the sign that it should. Before any
/// other number a minus stays, as a stray character.
fn without_sign<'a>(text: &'a [u8], formula: &Formula) -> (&'a [u8], bool) {
    if !formula.is_negative() {
        return (text, true);
    }
    let rest = ["-", "−"].iter().find_map(|minus| text.strip_prefix(minus.as_bytes()));
    (rest.unwrap_or(text), rest.is_some())
}

/// A table's row may give n before the number, as in `25,15511210043330985984000000`. No grouping of digits
/// has so short a group before so long a one.
fn without_argument<'a>(text: &'a [u8], formula: &Formula) -> &'a [u8] {
    let n = formula.n().map_or(String::new(), |n| n.to_string());
    match text.strip_prefix(n.as_bytes()) {
        Some([b',' | b';' | b' ' | b'\t' | b'\r' | b'\n', rest @ ..])
            if rest
                .trim_ascii_start()
                .get(..n.len() + 10)
                .is_some_and(|run| run.iter().all(u8::is_ascii_digit)) =>
        {
            rest.trim_ascii_start()
        }
        _ => text,
    }
}

/// The text without the mark of its radix, as C, Lisp, Erlang, Mathematica or Smalltalk write it, and whether
/// it had one.
fn without_mark(text: &[u8], radix: Radix) -> (&[u8], bool) {
    let letter = match radix {
        Radix::Base2 => Some('b'),
        Radix::Base8 => Some('o'),
        Radix::Hexadecimal => Some('x'),
        _ => None,
    };
    let lettered = letter.into_iter().flat_map(|letter| [format!("0{letter}"), format!("#{letter}")]);
    // From base 28 on, `r` is a digit.
    let numbered = [format!("{radix}#"), format!("{radix}^^"), format!("#{radix}r")];
    let mut marks = lettered.chain(numbered).chain((radix.value() < 28).then(|| format!("{radix}r")));
    let mark = marks
        .find(|mark| text.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark.as_bytes())));
    (&text[mark.as_ref().map_or(0, String::len)..], mark.is_some())
}
