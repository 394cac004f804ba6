//! A formula in JSON: the bare n of a factorial, or an object that names one of its relatives.

use factorium_core::primes::{Formula, Kind};
use rug::Integer;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Spelling {
    Multifactorial {
        n: u64,
        step: u64,
    },
    Primorial(u64),
    /// In hexadecimal.
    Binomial {
        n: String,
        k: String,
    },
    #[serde(untagged)]
    Factorial(u64),
}

pub fn serialize<S: Serializer>(formula: &Formula, serializer: S) -> Result<S::Ok, S::Error> {
    let spelling = match formula.kind() {
        Kind::Quotient(_) => Spelling::Factorial(
            formula.as_factorial().ok_or_else(|| ser::Error::custom("a quotient is not split"))?,
        ),
        &Kind::Multifactorial { n, step } => Spelling::Multifactorial { n, step },
        &Kind::Primorial(n) => Spelling::Primorial(n),
        Kind::Binomial(binomial) => {
            Spelling::Binomial { n: format!("{:x}", binomial.n), k: format!("{:x}", binomial.k) }
        }
    };
    spelling.serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
    let read = |digits: String| Integer::from_str_radix(&digits, 16).map_err(de::Error::custom);
    let formula = match Spelling::deserialize(deserializer)? {
        Spelling::Factorial(n) => Ok(Formula::factorial(n)),
        Spelling::Multifactorial { n, step } => Formula::multifactorial(n, step),
        Spelling::Primorial(n) => Ok(Formula::primorial(n)),
        Spelling::Binomial { n, k } => Formula::binomial(read(n)?, read(k)?),
    };
    formula.map_err(de::Error::custom)
}
