//! A user's text in LaTeX, for any engine and with no package.
//!
//! XeLaTeX and LuaLaTeX get the text itself. pdfLaTeX stops at a letter that its encodings lack, so it gets Cyrillic from
//! the AMS's font, which every installation has, Greek from the mathematical one, and the nearest Latin letters for the rest.

use itertools::Itertools;

/// Makes the AMS's Cyrillic font known. It may stand in the body of a document, any number of times.
pub const CYRILLIC_FONT: &str =
    "\\DeclareFontFamily{U}{wncy}{}\\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}\n";
/// The letters of that font, each row from the code before it. A space is a glyph that is not used.
const CYRILLIC: [(usize, &str); 3] = [
    (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
    (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ   ЬЪ"),
    (97, "абцдефгхијклмнопчрстувщшыз   ьъ"),
];
const GREEK: (&str, &str) = (
    "αβγδεζηθικλνξπρςστυφχψωΓΔΘΛΞΠΣΦΨΩ",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda nu xi pi rho varsigma sigma tau upsilon varphi chi psi omega \
     Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
);

/// Whether pdfLaTeX has the character in its default encodings.
fn is_known(c: char) -> bool {
    let is_latin = ('À'..='ž').contains(&c) && !"ÐðÞþĄąĘęĮįŲųĐđĦħĸĿŀŉŊŋŦŧ".contains(c);
    c.is_ascii() || is_latin || "‘’“”–—…§°±".contains(c) || escaped(c).is_some()
}

fn for_pdflatex(c: char) -> String {
    let cyrillic =
        CYRILLIC.iter().find_map(|(first, row)| Some(first + row.chars().position(|one| one == c)?));
    let greek = GREEK.0.chars().zip(GREEK.1.split_whitespace()).find(|letter| letter.0 == c);
    match (cyrillic, greek) {
        (Some(code), _) => format!("{{\\usefont{{U}}{{wncy}}{{m}}{{n}}\\char{code}}}"),
        (_, Some((_, name))) => format!("$\\{name}$"),
        _ => deunicode::deunicode_char(c).unwrap_or("?").chars().map(known).collect(),
    }
}

fn known(c: char) -> String {
    escaped(c).unwrap_or_else(|| c.to_string())
}

/// Text that LaTeX sets as it is.
pub fn literal(text: &str) -> String {
    let run = |(is_known, run): (bool, itertools::Group<'_, _, _, _>)| match is_known {
        true => run.map(known).collect(),
        false => {
            let run: String = run.collect();
            format!(
                "{{\\ifdefined\\Umathcode{{}}{run}\\else{{}}{}\\fi}}",
                run.chars().map(for_pdflatex).join("")
            )
        }
    };
    text.chars().chunk_by(|&c| is_known(c)).into_iter().map(run).collect::<String>().replace("--", "-{}-{}")
}

/// The text for a `\label`: ASCII letters and digits, with hyphens between their runs.
pub fn key(text: &str) -> String {
    deunicode::deunicode(text)
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .join("-")
}

fn escaped(c: char) -> Option<String> {
    Some(match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // These would be read as options of the row before, or joined into ligatures.
        '[' | '*' | '`' => format!("{{{c}}}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '"' => "\\texttt{\"}".to_owned(),
        '≥' => "$\\ge$".to_owned(),
        '≤' => "$\\le$".to_owned(),
        '≈' => "$\\approx$".to_owned(),
        '≠' => "$\\ne$".to_owned(),
        '√' => "$\\surd$".to_owned(),
        '·' => "$\\cdot$".to_owned(),
        'ⁿ' => "\\textsuperscript{n}".to_owned(),
        '−' => "$-$".to_owned(),
        'µ' | 'μ' => "\\textmu{}".to_owned(),
        '×' => "\\texttimes{}".to_owned(),
        _ => format!("\\textsuperscript{{{}}}", "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|raised| raised == c)?),
    })
}
