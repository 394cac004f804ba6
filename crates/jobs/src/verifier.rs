//! The residues of a job's numbers, modulo the two primes of its check.
//!
//! A leaf is checked by its worker. A product's parts must add up to the product of its operands'
//! residues. The result must equal the plain product of its factors, which takes neither the engine's sieve
//! nor the transform.

use super::message::Checksum;
use super::plan::Plan;
use super::scheduler::Position;
use factorium_core::check::Residues;

pub struct Verifier<'a> {
    plan: &'a Plan,
    /// For each step, what its number must be, once that is known.
    values: Vec<Option<Residues>>,
    /// For each step, what each task that writes its number has reported.
    parts: Vec<Vec<Residues>>,
}

impl<'a> Verifier<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let parts = plan.steps.iter().map(|step| vec![[0; 2]; plan.sets[step.sets.start].0.parts]).collect();
        Self { plan, values: vec![None; plan.steps.len()], parts }
    }

    /// What the number of a product must be, if its operands' residues are known.
    pub fn expected(&self, step: usize) -> Option<Residues> {
        let mut operands = self.plan.steps[step].operands.iter().map(|&operand| self.values[operand]);
        operands.next()?.and_then(|first| {
            operands.try_fold(first, |product, next| Some(self.plan.checker.mul(product, next?)))
        })
    }

    /// Takes the checksum of a task that wrote part of its step's number.
    pub fn note(&mut self, (stage, part): Position, checksum: Checksum) {
        let step = self.plan.stages[stage].step;
        self.parts[step][part] = checksum.residues;
        let is_leaf = self.plan.steps[step].operands.is_empty();
        self.values[step] =
            if is_leaf { Some(checksum.residues) } else { self.expected(step).or(checksum.expected) };
    }

    /// Whether the parts of a step's number, which are all in, make what they must.
    pub fn holds(&self, step: usize) -> bool {
        let sum = self.parts[step].iter().fold([0; 2], |sum, &part| self.plan.checker.add(sum, part));
        self.plan.steps[step].operands.is_empty() || self.values[step] == Some(sum)
    }

    /// The residues of the result without its zeros, if with them it is that plain product.
    pub fn result(&self) -> Option<Residues> {
        let (Plan { checker, zeros, spec, .. }, check) = (self.plan, self.plan.check_step());
        let plain = self.parts[check].iter().fold([1; 2], |product, &part| checker.mul(product, part));
        self.values[check - 1].filter(|&found| {
            checker.joined(found, spec.request.format.radix().value(), *zeros, [0; 2]) == plain
        })
    }
}
