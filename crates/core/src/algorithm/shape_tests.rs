//! The order and shape of each algorithm's multiplications, on a backend that writes them out.

use super::*;
use crate::backend::Multiply;

/// `(a b)` is a product of big numbers, and `a·w` one by a word.
struct Written;

impl Multiply for Written {
    type Number = String;

    fn word(&self, word: u64) -> String {
        word.to_string()
    }

    fn mul(&self, a: &String, b: &String) -> String {
        format!("({a} {b})")
    }

    fn square(&self, a: &String) -> String {
        format!("{a}²")
    }

    fn mul_word(&self, a: String, word: u64) -> String {
        format!("{a}·{word}")
    }

    fn shift(&self, a: String, places: u64) -> String {
        format!("{a}<<{places}")
    }

    fn finish(&self, _: String) -> Value {
        unreachable!()
    }
}

impl Arithmetic for Written {
    fn wide(&self, value: u128) -> String {
        value.to_string()
    }

    fn div_word(&self, a: String, word: u64) -> String {
        format!("{a}/{word}")
    }

    fn div(&self, a: String, b: &String) -> String {
        format!("{a}/{b}")
    }

    fn gcd(&self, _: &String, _: &String) -> String {
        "gcd".to_owned()
    }
}

#[test]
fn the_first_half_takes_the_middle_entry_where_the_source_says_so() {
    assert_eq!(balkan::factorial(&Written, 10), "(5·9·3 7·15)<<8");
    assert_eq!(balkan::factorial(&Written, 20), "((10·19·27 17·5) (45·49·13 27·55))<<17");
    assert_eq!(borwein_tree::factorial(&Written, 7), "((3² 5) 7)<<4");
    assert_eq!(borwein_primorial::factorial(&Written, 17), "((((1 3²·3²) 5²·5) 7²) ((11 13) 17))<<15");
    assert_eq!(prime_swing::factorial(&Written, 5), "((1² 2)² ((2 3) 5))");
    assert_eq!(tree::factorial(&Written, 6), "((2·3 4) 5·6)");
    assert_eq!(squared_diff_prod::factorial(&Written, 10), "(((50 24) 21) (16 9))");
}

#[test]
fn the_second_half_takes_it_in_the_trees_of_luschny_that_split_so() {
    assert_eq!(product_recursive::factorial(&Written, 5), "((1 2) (3 (4 5)))");
    assert_eq!(hyper::factorial(&Written, 8), "((1 4) (9 (10 7)))<<4");
}

#[test]
fn the_loops_take_their_factors_in_the_order_of_their_sources() {
    assert_eq!(naive::factorial(&Written, 4), "1·2·3·4");
    assert_eq!(recursive::factorial(&Written, 4), "1·2·3·4");
    assert_eq!(count_down::factorial(&Written, 4), "1·4·3·2·1");
    assert_eq!(prime_powers::factorial(&Written, 6), "(((1 2²²) 3²) 5)");
    assert_eq!(prime_powers_linear::factorial(&Written, 6), "(((1 2·2·2·2) 3·3) 5)");
    assert_eq!(factor::factorial(&Written, 6), "(((1 5) 3²) 2²²)");
}

#[test]
fn the_parallel_tree_is_the_same_tree() {
    for n in [0, 2, 1025, 1026, 1027, 5001] {
        assert_eq!(tree_parallel::factorial(&Written, n), tree::factorial(&Written, n));
    }
}

#[test]
fn multiplications_are_counted_in_all_and_on_the_longest_path() {
    let counts = |id: &str, n: u64| {
        id.parse::<Algorithm>().unwrap().count(n).map(|counts| (counts.all(), counts.longest_path()))
    };
    assert_eq!([20, 21].map(|n| counts("balkan", n)), [Some((9, 5)), Some((10, 6))]);
    assert_eq!(counts("naive", 100), Some((99, 99)));
    // 4,096 factors fork twice, into four trees of 1,024.
    assert_eq!(counts("tree-parallel", 4097), Some((4095, 1025)));
    assert_eq!(counts("auto", 100), None);
}

#[test]
fn the_deepest_recursion_starts_from_a_small_stack() {
    struct Empty;
    impl Multiply for Empty {
        type Number = rug::Integer;
        fn word(&self, _: u64) -> rug::Integer {
            0.into()
        }
        fn mul(&self, _: &rug::Integer, _: &rug::Integer) -> rug::Integer {
            unreachable!()
        }
        fn mul_word(&self, calls: rug::Integer, _: u64) -> rug::Integer {
            calls + 1
        }
        fn shift(&self, _: rug::Integer, _: u64) -> rug::Integer {
            unreachable!()
        }
        fn finish(&self, _: rug::Integer) -> Value {
            unreachable!()
        }
    }
    let thread = std::thread::Builder::new().stack_size(64 << 10);
    let calls = thread.spawn(|| recursive::factorial(&Empty, recursive::DEEPEST)).unwrap().join().unwrap();
    assert_eq!(calls, recursive::DEEPEST - 1);
}
