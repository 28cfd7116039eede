//! One evaluation of a script, from building the interpreter to judging how it ended.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;
use std::{panic, thread};

use rhai::{Engine, EvalAltResult, OptimizationLevel};

use super::checking::{Program, detours, explain};
use super::language::limits::STACK_BYTES;
use super::outcome::{Coverage, Outcome};
use super::session::{Importer, Purpose, Session, Setup, Stop};
use super::value::{ScriptError, SourceFile};
use super::{bindings, language};
use crate::{Error, Simulation};

pub(super) fn evaluate(setup: &Setup, simulation: &Simulation, purpose: Purpose) -> Result<Outcome, ScriptError> {
    if purpose == Purpose::Run && simulation.runner().effort().is_part {
        // Like a check, a part sees placeholders, so it must print and save nothing.
        let outcome = evaluate(&Setup { check_time: Duration::MAX, ..setup.clone() }, simulation, Purpose::Check)?;
        return if let Coverage::Partial(_) = outcome.coverage { Err(Error::NeedsMerge.into()) } else { Ok(outcome) };
    }
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("script".to_owned()).stack_size(STACK_BYTES);
        let handle = builder
            .spawn_scoped(scope, || interpret(&Rc::new(Session::new(setup, simulation, purpose))))
            .map_err(|cause| Error::System(format!("cannot start the script's thread: {cause}")))?;
        handle.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}

/// Also gives the names of the functions and properties that the host adds.
fn interpreter(session: &Rc<Session>) -> (Engine, BTreeSet<String>) {
    let mut engine = Engine::new();
    // The optimiser would fold constants with the platform's maths, and hide untaken branches from inspection.
    engine.set_optimization_level(OptimizationLevel::None);
    engine.set_fail_on_invalid_map_property(true);
    engine.set_module_resolver(Importer(session.sources.clone()));
    let (printer, debugger) = (session.clone(), session.clone());
    engine.on_print(move |text| printer.print(text));
    engine.on_debug(move |text, _, _| debugger.warn(text));
    language::install(&mut engine, session);
    bindings::install(&mut engine, session);
    if session.rehearsal.is_some() {
        detours::install(&mut engine, session);
    }
    let registered = |engine: &Engine| -> BTreeSet<(String, u64)> {
        let forms = engine.collect_fn_metadata(None, |f| Some((f.metadata.name.to_string(), f.metadata.hash)), false);
        forms.into_iter().collect()
    };
    let own = registered(&engine);
    for extension in &session.setup.extensions {
        extension(&mut engine);
    }
    let foreign = registered(&engine).difference(&own).map(|(name, _)| name.replace("get$", "")).collect();
    (engine, foreign)
}

fn interpret(session: &Rc<Session>) -> Result<Outcome, ScriptError> {
    let (engine, foreign) = interpreter(session);
    let program = Program::inspect(&engine, session, foreign)?;
    if !program.survey.hides_parameters {
        session.parameters.require_used(&program.survey.parameters)?;
    }
    session.results.keep_gauge_files(program.survey.may_read_gauge);
    if let Some(rehearsal) = &session.rehearsal {
        rehearsal.prepare(program.flows.clone());
    }

    let failure = engine.run_ast(program.script()).err();
    let coverage = conclude(session, &program, failure.as_deref())?;
    if coverage == Coverage::Whole && !program.flows[1].branches {
        session.parameters.require_used(&[])?;
    } else if session.rehearsal.is_none() {
        // Results steered the run past a `param`; that is no reason to call it failed.
        if let Err(unused) = session.parameters.require_used(&[]) {
            session.warn(unused.message());
        }
    }
    Ok(Outcome {
        sources: session.sources.all().iter().map(|file| SourceFile::clone(file)).collect(),
        parameters: session.parameters.used(),
        saved: session.results.names(),
        files: session.results.take_unwritten(),
        coverage,
        doubt: session.rehearsal.as_ref().and_then(|rehearsal| rehearsal.refusal()),
    })
}

fn conclude(session: &Session, program: &Program, failure: Option<&EvalAltResult>) -> Result<Coverage, ScriptError> {
    let overflow;
    let failure = match session.stopped() {
        Some(Stop::Engine(error)) => return Err(error.clone().into()),
        Some(Stop::Exhausted) => {
            return Ok(Coverage::Partial("the script is long, or waits on results in a loop".to_owned()));
        }
        Some(Stop::StackFull) => {
            overflow = EvalAltResult::ErrorStackOverflow(failure.map_or(rhai::Position::NONE, EvalAltResult::position));
            Some(&overflow)
        }
        None => failure,
    };
    match (failure, &session.rehearsal) {
        (None, Some(rehearsal)) if rehearsal.has_branched() => Ok(Coverage::OnePath),
        (None, _) => Ok(Coverage::Whole),
        (Some(error), Some(rehearsal)) if rehearsal.excuses(error.unwrap_inner()) => {
            let mistake = explain(session, program, error);
            let place = mistake.file().zip(mistake.line()).map(|(file, line)| format!(" at {file}:{line}"));
            Ok(Coverage::Partial(format!("what happens{} depends on results", place.unwrap_or_default())))
        }
        (Some(error), _) => Err(explain(session, program, error).into()),
    }
}
