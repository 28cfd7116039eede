//! Describes bound functions, and registers them with Rhai.
//!
//! All of them pass through one closure that takes dynamic arguments. That keeps compilation short, and lets a wrong
//! argument be named instead of the function "not being found".

use std::any::{TypeId, type_name};
use std::rc::Rc;
use std::sync::Arc;

use rhai::{Dynamic, Engine, EvalAltResult, Position};

use super::call::Call;
use super::native::define;
use super::session::{Session, Stop};
use super::value::{EXCUSED, Expected, Fault, Reply, RhaiResult, describe_type, mistake, tagged};
use crate::model::Model;
use crate::{Error, Estimate};

pub(super) type SharedModel = Arc<dyn Model>;
type Body = fn(&mut Call) -> Reply;

/// A function that scripts can call.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    /// `name(a, b?)`, `type.name(a)` or `type.property`; `?` marks an optional argument.
    pub signature: &'static str,
    body: Body,
    /// What a check goes on with when placeholders give the function no result.
    fallback: Option<Body>,
    /// It gives plain numbers that come from results, on which a script can branch.
    pub reveals: bool,
    /// Its result depends on plain arguments only.
    plain: bool,
}

pub(super) const fn bind(signature: &'static str, body: Body) -> Binding {
    Binding { signature, body, fallback: None, reveals: false, plain: false }
}

impl Binding {
    pub const fn or(self, fallback: Body) -> Self {
        Self { fallback: Some(fallback), ..self }
    }

    pub const fn reveals(self) -> Self {
        Self { reveals: true, ..self }
    }

    pub const fn plain(self) -> Self {
        Self { plain: true, ..self }
    }

    fn head(&self) -> &'static str {
        self.signature.split('(').next().unwrap_or_default()
    }

    pub fn name(&self) -> &'static str {
        self.head().rsplit('.').next().unwrap_or_default()
    }

    pub fn receiver(&self) -> Option<&'static str> {
        self.head().split_once('.').map(|(receiver, _)| receiver)
    }

    pub fn is_property(&self) -> bool {
        !self.signature.contains('(')
    }

    /// Registers each of its forms under the name in its signature.
    pub fn register(self, engine: &mut Engine, session: &Rc<Session>, kinds: &[Kind]) {
        let name = if self.is_property() { format!("get${}", self.name()) } else { self.name().to_owned() };
        let list = self.signature[self.head().len()..].trim_matches(['(', ')']);
        let parameters: Vec<_> = self.receiver().into_iter().chain(list.split_terminator(", ")).collect();
        let mut types = vec![TypeId::of::<Dynamic>(); parameters.len()];
        if let Some(receiver) = self.receiver() {
            let kind = kinds.iter().find(|kind| kind.name.eq_ignore_ascii_case(receiver));
            types[0] = kind.expect("a signature's receiver is a bound type").id;
        }
        let required = parameters.iter().filter(|parameter| !parameter.ends_with('?')).count();
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.trim_end_matches('?')).collect();
        for count in required..=parameters.len() {
            self.register_as(engine, session, &name, &names, &types[..count]);
        }
    }

    /// Registers it for arguments of just these types.
    pub fn register_as(
        self,
        engine: &mut Engine,
        session: &Rc<Session>,
        name: &str,
        names: &[&'static str],
        types: &[TypeId],
    ) {
        let (session, names) = (session.clone(), names.to_vec());
        define(engine, name, types, move |context, arguments| {
            session.poll()?;
            let imagined = session.imagines(context.call_position());
            session.pass_on_doubt(imagined);
            self.invoke(&mut Call { session: &session, context, arguments, names: &names, imagined })
        });
    }

    fn invoke(&self, call: &mut Call) -> RhaiResult {
        let mut reply = (self.body)(call);
        // Optional snapshots must not keep the script's own files from being written.
        while matches!(&reply, Err(Fault::Library(failure)) if call.session.simulation.runner().make_room(failure)) {
            reply = (self.body)(call);
        }
        reply.or_else(|fault| {
            let imagining = call.session.is_imagining();
            let is_refusal = matches!(fault, Fault::Library(Error::Invalid(_)));
            let (excused, message) = match fault {
                Fault::Library(Error::Undefined(message)) => (call.imagined || (imagining && !self.plain), message),
                Fault::Library(Error::Invalid(message)) => (call.imagined, message),
                other => return Err(raise(call, other)),
            };
            match self.fallback {
                _ if !excused => Err(mistake(message, Position::NONE)),
                Some(fallback) => {
                    if let Some(check) = &call.session.rehearsal {
                        check.note_guess();
                        if is_refusal {
                            check.note_refusal(self.name(), call.context.call_position(), &message);
                        }
                    }
                    fallback(call).map_err(|fault| raise(call, fault))
                }
                None => Err(tagged(EXCUSED, message, Position::NONE)),
            }
        })
    }
}

fn raise(call: &Call, fault: Fault) -> Box<EvalAltResult> {
    match fault {
        Fault::Usage(message) => mistake(message, Position::NONE),
        Fault::Mismatch { name, expected, given } => {
            let describe = |rust_name| describe_type(call.context.engine().map_type_name(rust_name));
            let expected = match expected {
                Expected::Words(words) => words,
                Expected::Type(rust_name) => describe(rust_name),
            };
            let hint = if given == type_name::<Estimate>() { "; take its `.value`" } else { "" };
            mistake(format!("`{name}` must be {expected}, not {}{hint}", describe(given)), Position::NONE)
        }
        Fault::Library(Error::Invalid(message) | Error::Undefined(message)) => tagged(EXCUSED, message, Position::NONE),
        Fault::Library(error) => call.session.stop(Stop::Engine(error)),
        Fault::Script(error) => error,
    }
}

/// A type that the bindings add to the language.
pub(super) struct Kind {
    pub name: &'static str,
    pub rust_name: fn() -> &'static str,
    pub id: TypeId,
    /// Gives the text that `print` shows.
    pub show: Binding,
}

pub(super) const fn kind<T: 'static>(name: &'static str, show: Body) -> Kind {
    Kind { name, rust_name: type_name::<T>, id: TypeId::of::<T>(), show: bind("to_string(value)", show) }
}
