//! The recipes of `docs/guides/recipes.md`, as they stand there.

use crate::support::{Sandbox, gmp_factorial};

const GUIDE: &str = include_str!("../../docs/guides/recipes.md");

fn blocks(language: &str) -> Vec<&'static str> {
    GUIDE.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

#[test]
fn the_shell_recipes_work() {
    let (sandbox, digits) = (Sandbox::new(), gmp_factorial(100_000).to_string());
    let run = |recipe: &str| sandbox.shell(&format!("set -e; PATH=$(dirname $F):$PATH\n{recipe}"));
    let [compress, read, check] = blocks("sh")[..] else { panic!("there are three recipes") };
    assert!(run(compress).stdout.starts_with(b"- is 100000!"));
    assert!(sandbox.path("digits.gz").metadata().unwrap().len() < digits.len() as u64 / 2);
    assert_eq!(run(read).stdout, digits.as_bytes()[999..1019]);
    assert_eq!(run(check).stdout, b"right\n");
    sandbox.stdout("compute 1e5 --parts 99999 -o parts");
    assert_eq!(run(&check.replace("digits.txt", "parts/part-*")).stdout, b"right\n");
    for wrong in [digits.replacen('7', "8", 1), format!("{digits}0"), digits[..digits.len() - 1].to_owned()] {
        sandbox.write("digits.txt", wrong + "\n");
        assert_eq!(run(check).status.code(), Some(1));
    }
}

#[test]
fn the_rust_recipe_works() -> Result<(), factorium::Error> {
    let number = factorium::factorial(1000)?;
    let bytes: Vec<u8> = number.as_limbs().iter().flat_map(|limb| limb.to_le_bytes()).collect();
    let big = num_bigint::BigUint::from_bytes_le(&bytes);
    assert_eq!(big, (1..=1000u32).product());
    assert!(blocks("rust")[0].lines().all(|line| include_str!("recipes.rs").contains(line)));
    Ok(())
}
