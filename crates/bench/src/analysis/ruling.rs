//! The verdicts, which tell a claim's direction from its size.

use super::Interval;
use crate::experiment::Bounds;

/// The verdict on a criterion or a claim, from the best for the claim to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, strum::Display)]
pub enum Ruling {
    /// The claim asks for no verdict.
    #[strum(serialize = "no verdict")]
    Withheld,
    #[strum(serialize = "holds")]
    Holds,
    #[strum(serialize = "a tie")]
    Tie,
    /// The series is faster, or slower, as claimed, but by more than the bounds allow.
    #[strum(serialize = "larger")]
    Larger,
    #[strum(serialize = "smaller")]
    Smaller,
    #[strum(serialize = "unclear on this host")]
    Unclear,
    /// A cell that would decide the criterion has no time.
    #[strum(serialize = "not measured")]
    Unmeasured,
    #[strum(serialize = "does not hold")]
    Fails,
}

impl Ruling {
    /// Whether the samples have settled the claim, one way or another.
    pub fn is_decided(self) -> bool {
        !matches!(self, Self::Unclear | Self::Unmeasured)
    }

    /// Whether the figure is surely outside its bounds.
    pub fn is_refutation(self) -> bool {
        self.is_about_size() || self == Self::Fails
    }

    /// Whether the claim's direction is right, and its size wrong.
    pub fn is_about_size(self) -> bool {
        matches!(self, Self::Larger | Self::Smaller)
    }

    /// The verdict on a speed-up that is outside its bounds. Bounds on both sides of 1 claim no direction.
    pub(super) fn of_speed_up_outside(Bounds { min, max }: Bounds, interval: Option<Interval>) -> Self {
        let (least, most) = (min.unwrap_or(0.0), max.unwrap_or(f64::INFINITY));
        let size = |is_larger: bool| if is_larger { Self::Larger } else { Self::Smaller };
        let is_a_tie = min.is_some() && max.is_some() && least < 1.0 && 1.0 < most;
        match interval.filter(|_| !is_a_tie) {
            Some(Interval { high, .. }) if least < 1.0 && high < 1.0 => size(high < least),
            Some(Interval { low, .. }) if most > 1.0 && low > 1.0 => size(low > most),
            _ => Self::Fails,
        }
    }
}
