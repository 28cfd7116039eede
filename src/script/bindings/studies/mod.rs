//! Estimators, and the physics that is built on them.

mod means;

use rhai::Dynamic;

use super::ensembles::{ensemble, unchanged};
use super::estimates::{any_estimate, any_fit, fitted, placeholder};
use super::protocols::any_protocol;
use crate::model::Description;
use crate::script::call::{Call, Reply};
use crate::script::registry::{Binding, SharedModel, bind};
use crate::script::value::{array, integer};
use crate::stats::Usage;
use crate::study::{self, Scale};
use crate::{Ensemble, Estimate, Result, agreement, bar, bidirectional};

pub(super) const BINDINGS: &[Binding] = &[
    bind("ensemble.free_energy()", |call| Ok(Dynamic::from(ensemble(call)?.free_energy()?))).or(any_estimate),
    bind("ensemble.cumulant()", |call| Ok(Dynamic::from(ensemble(call)?.cumulant()?))).or(any_estimate),
    bind("ensemble.mean(observable, function?)", |call| means::of_values(call, Ensemble::mean_of)).or(any_estimate),
    bind("ensemble.variance(observable, function?)", |call| means::of_values(call, Ensemble::variance_of))
        .or(any_estimate),
    bind("ensemble.autocorrelation_time(observable, function?)", |call| {
        means::of_values(call, Ensemble::autocorrelation_time_of)
    })
    .or(any_estimate),
    bind("ensemble.weights()", |call| Ok(array(ensemble(call)?.weights()?))).reveals(),
    bind("ensemble.histogram(observable, options?)", means::histogram).or(means::any_histogram).reveals(),
    bind("t0(ensemble, options?)", means::t0).or(any_estimate),
    bind("ensemble.resample()", |call| {
        call.session.count_run();
        Ok(Dynamic::from(ensemble(call)?.resample()?))
    })
    .or(unchanged),
    bind("ensemble.diagnostics()", diagnostics).reveals(),
    bind("diagnostics(forward, reverse)", |call| {
        let found = of_pair(call, agreement)?;
        let numbers = [("overlap", found.overlap), ("disagreement", found.disagreement)];
        Ok(call.session.map(floats(numbers).chain([("warnings", array(found.warnings))])))
    })
    .reveals(),
    bind("bar(forward, reverse)", |call| of_pair(call, bar).map(Dynamic::from)).or(any_estimate),
    bind("bidirectional(point, reverse)", |call| of_pair(call, bidirectional).map(Dynamic::from)).or(any_estimate),
    bind("reversed(forward)", |call| Ok(Dynamic::from(study::reversed(&ensemble(call)?)?))),
    bind("tuned(pilot, steps)", |call| {
        Ok(Dynamic::from(study::tuned(&pilot(call, Usage::Pilot)?, call.get(1).count()?)?))
    })
    .or(any_protocol)
    .reveals(),
    bind("escort(pilot)", |call| {
        call.session.count_run();
        Ok(Dynamic::from(study::escort(&pilot(call, Usage::Pilot)?)?))
    })
    .or(|_| Ok(Dynamic::UNIT))
    .reveals(),
    bind("running_coupling(ensemble)", |call| Ok(Dynamic::from(study::running_coupling(&ensemble(call)?)?)))
        .or(any_estimate),
    bind("steps_for(pilot, spread)", |call| {
        let steps = study::steps_for(&pilot(call, Usage::Forecast)?, call.get(1).number()?)?;
        // Placeholders hardly spread, and one step would leave no room for readouts.
        Ok(integer(if call.session.is_imagining() { steps.max(ensemble(call)?.step()) } else { steps }))
    })
    .or(|call| Ok(integer(ensemble(call)?.step().max(1))))
    .reveals(),
    bind("pressure(hot, cold)", |call| of_pair(call, study::pressure).map(Dynamic::from)).or(any_estimate),
    bind("pressure(hot, cold, hot_reverse, cold_reverse)", |call| {
        let (hot, cold) = (call.get(2).object()?, call.get(3).object()?);
        Ok(Dynamic::from(study::bidirectional_pressure(&ensemble(call)?, &call.get(1).object()?, &hot, &cold)?))
    })
    .or(any_estimate),
    bind("trace_anomaly(hot, cold)", |call| of_pair(call, study::trace_anomaly).map(Dynamic::from)).or(any_estimate),
    bind("equation_of_state(hot, cold, offset?)", equation_of_state),
    bind("integral_pressure(hots, colds)", |call| {
        let ensembles = |index| call.get(index).list(|item| item.object::<Ensemble>());
        Ok(array(study::integral_pressure(&ensembles(0)?, &ensembles(1)?)?))
    })
    .or(|call| Ok(array(call.get(0).list(|_| Ok(placeholder()))?))),
    bind("t_over_tc(ensemble)", |call| Ok(study::t_over_tc(&ensemble(call)?)?.into())).or(any_number).plain(),
    bind("t_over_tc(model, beta)", |call| {
        of_scale(call, |scale, beta, model| scale.t_over_tc(beta, call.session.simulation.time_extent(model)))
    })
    .or(any_number)
    .plain(),
    bind("t_over_tc_if_known(model, beta)", |call| {
        let model = call.get(0).object::<SharedModel>()?.describe();
        let ratio = study::t_over_tc_if_known(&model, call.get(1).number()?);
        // This warns if time is not the shortest axis.
        call.session.simulation.time_extent(&model);
        Ok(ratio.map_or(Dynamic::UNIT, Dynamic::from))
    })
    .plain(),
    bind("beta_at(model, t_over_tc)", |call| {
        of_scale(call, |scale, ratio, model| scale.beta_at(ratio, call.session.simulation.time_extent(model)))
    })
    .or(any_number)
    .plain(),
    bind("lattice_spacing(model, beta)", |call| of_scale(call, |scale, beta, _| scale.spacing(beta)))
        .or(any_number)
        .plain(),
    bind("scale_slope(model, beta)", |call| of_scale(call, |scale, beta, _| scale.slope(beta))).or(any_number).plain(),
    bind("interface(df, n0)", |call| {
        let found = study::interface(&call.get(0).estimate()?, call.get(1).size()?)?;
        Ok(call.session.map([("f1", Dynamic::from(found.f1)), ("f2", Dynamic::from(found.f2))]))
    })
    .or(|call| Ok(call.session.map([("f1", placeholder()), ("f2", placeholder())]))),
    bind("nambu_goto(sigma, dims)", |call| Ok(study::nambu_goto(call.get(0).number()?, &call.get(1).dims()?)?.into()))
        .or(any_number)
        .plain(),
    bind("dual_beta(beta)", |call| Ok(study::dual_beta(call.get(0).number()?)?.into())).or(any_number).plain(),
    bind("string_constant(sigma, lattices, f2s)", |call| {
        let lattices = call.get(1).list(|dims| dims.dims())?;
        Ok(fitted(call, study::string_constant(call.get(0).number()?, &lattices, &call.get(2).estimates()?)?))
    })
    .or(|call| Ok(any_fit(call, 1)))
    .reveals(),
    bind("string_fit(sigma, q, lattices, f2s)", string_fit)
        .or(|call| Ok(string_map(call, array([1.0]), array([placeholder()]), any_fit(call, 2), any_fit(call, 2))))
        .reveals(),
];

/// The first argument. A check notes that ramps from its starts may be too fast on purpose.
fn pilot(call: &Call, usage: Usage) -> Reply<Ensemble> {
    let pilot = ensemble(call)?;
    if call.session.rehearsal.is_some() {
        pilot.starts().note_usage(usage);
    }
    Ok(pilot)
}

fn any_number(_: &mut Call) -> Reply {
    Ok(1.0.into())
}

fn of_pair<T>(call: &Call, function: fn(&Ensemble, &Ensemble) -> Result<T>) -> Reply<T> {
    Ok(function(&ensemble(call)?, &call.get(1).object()?)?)
}

/// `function` is given the model's scale setting, the second argument and the model.
fn of_scale(call: &Call, function: impl Fn(&Scale, f64, &Description) -> Result<f64>) -> Reply {
    let model = call.get(0).object::<SharedModel>()?.describe();
    Ok(function(&Scale::of(&model)?, call.get(1).number()?, &model)?.into())
}

fn floats<const N: usize>(fields: [(&str, f64); N]) -> impl Iterator<Item = (&str, Dynamic)> {
    fields.into_iter().map(|(name, number)| (name, number.into()))
}

fn diagnostics(call: &mut Call) -> Reply {
    let found = ensemble(call)?.diagnostics()?;
    let numbers = floats([
        ("effective_samples", found.effective_samples),
        ("dissipated_work", found.dissipated_work),
        ("work_spread", found.work_spread),
        ("start_inefficiency", found.start_inefficiency),
        ("start_drift", found.start_drift),
    ]);
    let others = [
        ("samples", integer(found.samples)),
        ("pareto_k", found.pareto_k.map_or(Dynamic::UNIT, Dynamic::from)),
        ("warnings", array(found.warnings)),
    ];
    Ok(call.session.map(numbers.chain(others)))
}

fn equation_of_state(call: &mut Call) -> Reply {
    let offset = call.optional(2).map_or(Ok(Estimate::exact(0.0)), |offset| offset.estimate())?;
    let state = study::equation_of_state(&ensemble(call)?, &call.get(1).object()?, &offset)?;
    let estimates = [
        ("pressure", state.pressure),
        ("trace_anomaly", state.trace_anomaly),
        ("energy", state.energy),
        ("entropy", state.entropy),
    ];
    let estimates = estimates.map(|(name, estimate)| (name, Dynamic::from(estimate)));
    Ok(call.session.map(floats([("beta", state.beta), ("t_over_tc", state.t_over_tc)]).chain(estimates)))
}

fn string_fit(call: &mut Call) -> Reply {
    let (sigma, q, lattices) = (call.get(0).number()?, call.get(1).estimate()?, call.get(2).list(|dims| dims.dims())?);
    let found = study::string_fit(sigma, &q, &lattices, &call.get(3).estimates()?)?;
    let single_power = match found.single_power {
        Some(fit) => fitted(call, fit),
        None if call.session.is_imagining() => any_fit(call, 2),
        None => Dynamic::UNIT,
    };
    Ok(string_map(call, array(found.x), array(found.y), fitted(call, found.corrections), single_power))
}

fn string_map(call: &Call, x: Dynamic, y: Dynamic, corrections: Dynamic, single_power: Dynamic) -> Dynamic {
    call.session.map([("x", x), ("y", y), ("corrections", corrections), ("single_power", single_power)])
}
