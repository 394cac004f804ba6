//! Sorts the cells of one size into *interleaved groups*, whose samples last about as long and take turns.
//! A brief sample among long ones would meet only a few moments of their time.

use std::time::Duration;

/// The longest sample of a group, over the shortest.
const GROUP_RATIO: f64 = 8.0;
/// All the processes of a group are alive at once, and each holds a few descriptors here.
const MOST_CELLS: usize = 32;
/// Beyond this n, a computation fills the caches that its group would share, and so it runs alone.
pub const LARGEST_N: u64 = 2_000_000;

/// Forms the groups, each as ascending positions in `lengths`.
pub fn form(lengths: &[Duration]) -> Vec<Vec<usize>> {
    let mut order = Vec::from_iter(0..lengths.len());
    order.sort_by_key(|&i| lengths[i]);
    let ratio = |short: usize, long: usize| lengths[long].div_duration_f64(lengths[short]);
    let (mut open, mut groups) = (vec![&order[..]], Vec::new());
    while let Some(members) = open.pop() {
        let cut = match members {
            [] => continue,
            // A cut at the widest gap parts no close rivals.
            &[first, .., last] if ratio(first, last) > GROUP_RATIO => (1..members.len()).max_by(|&a, &b| {
                ratio(members[a - 1], members[a]).total_cmp(&ratio(members[b - 1], members[b]))
            }),
            _ => (members.len() > MOST_CELLS).then_some(members.len() / 2),
        };
        match cut {
            Some(cut) => open.extend([&members[cut..], &members[..cut]]),
            None => groups.push(itertools::sorted(members.iter().copied()).collect()),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_part_at_the_widest_gaps_and_are_never_too_large() {
        let of = |milliseconds: &[u64]| {
            form(&Vec::from_iter(milliseconds.iter().map(|&ms| Duration::from_millis(ms))))
        };
        assert_eq!(of(&[150, 20, 170, 21, 9000, 40, 700]), [vec![1, 3, 5], vec![0, 2], vec![6], vec![4]]);
        assert_eq!(of(&[20; 70]).iter().map(Vec::len).collect::<Vec<_>>(), [17, 18, 17, 18]);
        assert!(of(&[]).is_empty());
    }
}
