//! The remainders of many numbers by one modulus.

use super::Settings;
use crate::Error;
use crate::modular::{Means, Shared};
use crate::primes::{Formula, Kind};
use factorium_system::floats::in_default_state;

/// Keeps the work that such remainders share. The public type of this name documents its costs.
pub struct Remainders {
    settings: Settings,
    shared: Shared,
}

impl Remainders {
    /// Remainders by any modulus from 1 on, with the default settings.
    pub fn new(modulus: u64) -> Result<Self, Error> {
        Ok(Self { settings: Settings::default(), shared: in_default_state(|| Shared::new(modulus))? })
    }

    /// Sets the memory limit, the check and the cancellation of later calls.
    pub fn set_settings(&mut self, settings: Settings) -> Result<(), Error> {
        settings.ensure_remainders()?;
        settings.multiplier()?;
        self.settings = settings;
        Ok(())
    }

    /// The modulus of every remainder.
    pub fn modulus(&self) -> u64 {
        self.shared.modulus()
    }

    /// The remainder of n!.
    pub fn factorial(&mut self, n: u64) -> Result<u64, Error> {
        self.of(&Formula::factorial(n))
    }

    /// The remainder of any number of the family. After an error, later calls work as before.
    pub fn of(&mut self, formula: &Formula) -> Result<u64, Error> {
        if let Some(remainder) = self.look_up(formula) {
            return Ok(remainder);
        }
        if let Kind::Primorial(_) = formula.kind() {
            return self.settings.remainder(formula, self.modulus());
        }
        let (memory_limit, is_checked) = (self.settings.memory_limit, self.settings.verify == Some(true));
        let multiplier = self.settings.multiplier()?;
        self.settings.monitored(|monitor| {
            let monitor = &monitor.without_listener();
            self.shared.find(formula, Means { multiplier, memory_limit, is_checked, monitor })
        })
    }

    /// The remainder, if the tables so far give it within microseconds. Any number of threads may ask at once.
    pub fn look_up(&self, formula: &Formula) -> Option<u64> {
        in_default_state(|| self.shared.look_up(formula))
    }
}
