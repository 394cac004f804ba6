//! Times the library's calls with their default check, for `just bench-library`, which also builds it against an older revision.
//!
//! It reads lines such as `factorial 1000000 auto`, and answers each with the seconds of one call.

use factorium::{Formula, Options, Radix, Transform};
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

fn call(name: &str, n: u64, options: &Options) -> Result<(), Box<dyn Error>> {
    let formula = match name {
        "factorial" => Formula::factorial(n),
        "multifactorial" => Formula::multifactorial(n + 1, 2)?,
        "primorial" => Formula::primorial(n),
        "binomial" => Formula::binomial(n, n / 2)?,
        "decimal" => {
            return Ok(options.write_formula(&Formula::factorial(n), Radix::Decimal, std::io::sink())?);
        }
        "remainder" => return Ok(options.remainder(&Formula::factorial(n), (1 << 61) - 1).map(drop)?),
        _ => return Err(format!("there is no call `{name}`").into()),
    };
    black_box(options.evaluate(&formula)?);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    for line in std::io::stdin().lines() {
        let line = line?;
        let [name, n, transform] = Vec::from_iter(line.split(' '))[..] else {
            return Err("a line has a call, an n and a transform".into());
        };
        let (options, n) = (Options::new().transform(transform.parse::<Transform>()?), n.parse()?);
        let started = Instant::now();
        call(name, n, &options)?;
        println!("{}", started.elapsed().as_secs_f64());
    }
    Ok(())
}
