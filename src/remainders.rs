//! The remainders of many numbers by one modulus.

use crate::{Error, Formula, Options};

/// Finds the remainders of many numbers by one modulus, and keeps the work that they share.
///
/// ```
/// use factorium::{Formula, Remainders};
///
/// let mut remainders = Remainders::new(1_000_000_007)?;
/// assert_eq!(remainders.factorial(1_000_000)?, 641_102_369);
/// assert_eq!(remainders.binomial(1000, 500)?, 159_835_829);
/// assert_eq!(remainders.of(&Formula::multifactorial(9, 2)?)?, 945);
/// # Ok::<(), factorium::Error>(())
/// ```
///
/// The first answers take as long as [`Options::remainder`] does. Once they have taken as long as a table of
/// factorials would, that is built, as far as the numbers so far need it. A factorial or a binomial then takes about a
/// microsecond for a modulus near 10⁹. The tables do not grow with the count of the answers: they take a few megabytes for
/// such a modulus, and never more than 160 MB for a prime. Primorials share no work.
pub struct Remainders(factorium_core::compute::Remainders);

impl Remainders {
    /// Prepares for any modulus from 1 on, with the default options.
    pub fn new(modulus: u64) -> Result<Self, Error> {
        factorium_core::compute::Remainders::new(modulus).map(Self)
    }

    /// Sets the memory limit, the check and the [`Cancel`](crate::Cancel) of later calls. [`Options::verify`] adds a second pass
    /// over each table as it is built, and over each answer that [`Remainders::look_up`] does not give.
    pub fn set_options(&mut self, options: Options) -> Result<(), Error> {
        self.0.set_settings(options.0)
    }

    /// The modulus that was given to [`Remainders::new`].
    pub fn modulus(&self) -> u64 {
        self.0.modulus()
    }

    /// The remainder of n!.
    pub fn factorial(&mut self, n: u64) -> Result<u64, Error> {
        self.0.factorial(n)
    }

    /// The remainder of the number of ways to choose `k` things from `n`.
    pub fn binomial(&mut self, n: u64, k: u64) -> Result<u64, Error> {
        self.of(&Formula::binomial(n, k)?)
    }

    /// The remainder of any number of the family. After an error, later calls work as before.
    pub fn of(&mut self, formula: &Formula) -> Result<u64, Error> {
        self.0.of(formula)
    }

    /// The remainder, if the tables so far give it within microseconds. Any number of threads may ask at once.
    pub fn look_up(&self, formula: &Formula) -> Option<u64> {
        self.0.look_up(formula)
    }
}
