//! Lets the checker try contracts on the interpreter. Neither of them knows the other.

use std::sync::Arc;

use irisc_checker::{Evaluator, Sample, Trial, Trials};
use irisc_graph::{DefId, Program};
use irisc_interpreter::{Sandbox, Stopped};
use irisc_runtime::hosted::HostFunction;
use irisc_runtime::{Outcome, Value, map};

pub struct Sandboxed;

struct Runs {
    sandbox: Sandbox,
}

impl Evaluator for Sandboxed {
    fn open<'a>(&self, program: &'a Program) -> Box<dyn Trials + 'a> {
        Box::new(Runs { sandbox: Sandbox::new(Arc::new(program.clone())) })
    }
}

impl Trials for Runs {
    fn call(&mut self, function: DefId, arguments: &[Sample], fuel: u64) -> Trial {
        let Some(arguments) = values(arguments) else { return Trial::Inconclusive };
        match self.sandbox.call(function, arguments, fuel) {
            Ok(_) => Trial::Returned,
            Err(Stopped::Failed(node)) => Trial::Failed(node),
            Err(Stopped::Inconclusive) => Trial::Inconclusive,
        }
    }

    fn fuel_left(&self) -> u64 {
        self.sandbox.fuel_left()
    }

    fn wrapped(&self) -> bool {
        self.sandbox.wrapped()
    }
}

fn values(samples: &[Sample]) -> Option<Vec<Value>> {
    let value = |sample: &Sample| match sample {
        Sample::Scalar(literal) => Some(Value::literal(literal)),
        Sample::Sequence(elements) => Some(Value::tuple(values(elements)?)),
        Sample::Variant(constructor, fields) => Some(Value::variant(*constructor, values(fields)?)),
        Sample::Function(results) => Some(Value::host_function(Picker, Value::tuple(values(results)?))),
        Sample::Map(entries) => entries.iter().try_fold(Value::unit(), |all, (key, own)| {
            map::insert(all, &Value::string(key.as_bytes()), values(std::slice::from_ref(own))?.pop()?).ok()
        }),
        Sample::Opaque => None,
    };
    samples.iter().map(value).collect()
}

/// A function that gives one of the results in its state: for an Int `n` that at `n` modulo their number, and for
/// another value one by the start of its text.
struct Picker;

impl HostFunction for Picker {
    fn arity(&self) -> usize {
        1
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        let (results, argument) = (this.state().to_sequence()?, &arguments[0]);
        let key = argument.as_int().unwrap_or_else(|| format!("{argument:?}").bytes().map(i64::from).sum());
        Ok(results.at(key.rem_euclid(results.len() as i64))?.owned())
    }
}
