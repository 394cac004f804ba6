//! Chooses the pages of a mapping for each number and each workspace of a job.
//!
//! The kernel clears a shared page when it is first touched, which costs as much as several levels of a transform. So
//! a page that has been touched is kept when its contents are no longer needed, and the next request takes the range with
//! the most such pages. Idle pages go back to the system only when the job would otherwise pass its planned peak.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Untouched,
    Idle,
    Taken,
}

/// The state of every huge page of a mapping.
pub struct Pages(Vec<Page>);

impl Pages {
    pub fn new(count: usize) -> Self {
        Self(vec![Page::Untouched; count])
    }

    /// Takes `count` adjoining pages from page `first` on, or returns `None` if no such range is free.
    pub fn take(&mut self, count: usize, first: usize) -> Option<Range<usize>> {
        let (mut start, mut idle, mut best) = (first, 0, None::<(usize, usize)>);
        for (page, &state) in self.0.iter().enumerate().skip(first) {
            if state == Page::Taken {
                (start, idle) = (page + 1, 0);
                continue;
            }
            idle += usize::from(state == Page::Idle);
            if page + 1 - start == count {
                if best.is_none_or(|(most, _)| idle > most) {
                    best = Some((idle, start));
                }
                if idle == count {
                    break;
                }
                idle -= usize::from(self.0[start] == Page::Idle);
                start += 1;
            }
        }
        let pages = best.map(|(_, start)| start..start + count)?;
        self.0[pages.clone()].fill(Page::Taken);
        Some(pages)
    }

    pub fn put_back(&mut self, pages: Range<usize>) {
        self.0[pages].fill(Page::Idle);
    }

    /// Gives up idle pages, from the last down, until at most `most` pages have been touched, and returns them.
    pub fn trim(&mut self, most: usize) -> Vec<usize> {
        let excess = self.0.iter().filter(|&&page| page != Page::Untouched).count().saturating_sub(most);
        let idle =
            Vec::from_iter((0..self.0.len()).rev().filter(|&page| self.0[page] == Page::Idle).take(excess));
        idle.iter().for_each(|&page| self.0[page] = Page::Untouched);
        idle
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_takes_the_most_idle_pages_and_none_that_are_taken() {
        let mut pages = Pages::new(20);
        let taken = [2, 1, 4, 1].map(|count| pages.take(count, 0).unwrap());
        assert_eq!(taken, [0..2, 2..3, 3..7, 7..8]);
        pages.put_back(0..2);
        pages.put_back(3..7);
        assert_eq!(pages.take(3, 0), Some(3..6));
        assert_eq!(pages.take(1, 2), Some(6..7));
        pages.put_back(6..8);
        assert_eq!(pages.take(5, 0), Some(6..11));
        assert_eq!(pages.take(10, 0), None);
        assert!(pages.trim(11).is_empty());
        assert_eq!((pages.trim(10), pages.trim(0)), (vec![1], vec![0]));
    }
}
