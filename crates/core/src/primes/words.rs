//! Packs small factors into as few words as they fit.

/// Appends `factors` to a product of words, filling the last word before it starts another.
pub fn pack(words: &mut Vec<u64>, factors: impl Iterator<Item = u64>) {
    let mut open = words.pop().unwrap_or(1);
    factors.for_each(|factor| match open.checked_mul(factor) {
        Some(product) => open = product,
        None => words.push(std::mem::replace(&mut open, factor)),
    });
    words.push(open);
}

/// Appends lists of words to a product, each on a thread of its own.
pub fn append(words: &mut Vec<u64>, lists: Vec<Vec<u64>>) {
    if words.last() == Some(&1) && !lists.is_empty() {
        words.pop();
    }
    let mut all = vec![0; words.len() + lists.iter().map(Vec::len).sum::<usize>()];
    let (first, mut rest) = all.split_at_mut(words.len());
    first.copy_from_slice(words);
    let places = lists.into_iter().map(|list| (rest.split_off_mut(..list.len()).unwrap_or_default(), list));
    factorium_system::parallel::in_parallel(places, |(place, list)| place.copy_from_slice(&list));
    *words = all;
}
