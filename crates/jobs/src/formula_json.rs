//! A formula in JSON: the bare n of a factorial, or an object that names one of its relatives.

use factorium_core::primes::{Formula, Kind};
use rug::Integer;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum FormulaJson {
    Multifactorial {
        n: u64,
        step: u64,
    },
    Primorial(u64),
    /// The arguments of this and of the next are in hexadecimal.
    Binomial {
        n: String,
        k: String,
    },
    Range {
        first: String,
        last: String,
    },
    #[serde(untagged)]
    Factorial(u64),
}

pub fn serialize<S: Serializer>(formula: &Formula, serializer: S) -> Result<S::Ok, S::Error> {
    let json = match formula.kind() {
        Kind::Quotient(_) => FormulaJson::Factorial(
            formula.as_factorial().ok_or_else(|| ser::Error::custom("a quotient is not split"))?,
        ),
        &Kind::Multifactorial { n, step } => FormulaJson::Multifactorial { n, step },
        &Kind::Primorial(n) => FormulaJson::Primorial(n),
        Kind::Binomial(binomial) => {
            FormulaJson::Binomial { n: format!("{:x}", binomial.n), k: format!("{:x}", binomial.k) }
        }
        Kind::Range(terms) => {
            FormulaJson::Range { first: format!("{:x}", terms.first), last: format!("{:x}", terms.last()) }
        }
    };
    json.serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
    let read = |digits: String| Integer::from_str_radix(&digits, 16).map_err(de::Error::custom);
    let formula = match FormulaJson::deserialize(deserializer)? {
        FormulaJson::Factorial(n) => Ok(Formula::factorial(n)),
        FormulaJson::Multifactorial { n, step } => Formula::multifactorial(n, step),
        FormulaJson::Primorial(n) => Ok(Formula::primorial(n)),
        FormulaJson::Binomial { n, k } => Formula::binomial(read(n)?, read(k)?),
        FormulaJson::Range { first, last } => Formula::range(read(first)?, read(last)?),
    };
    formula.map_err(de::Error::custom)
}
