// The pressure of SU(N) Yang-Mills theory at many temperatures, from one ramp of beta.
//
//     jarzynski run pressure.rhai --set hot=6x32x32x32 --set cold=20x20x20x20 --set steps=30000
//     jarzynski run pressure.rhai --set error=0.005
//
// With 4 sites in time, SU(3) has T_c near beta = 5.69. Its scale setting begins at 5.7, so T/T_c is empty below that:
//
//     jarzynski run pressure.rhai --set group=su3 --set beta_from=5.6 --set beta_to=5.9 --set error=0.03

let group = param("group", "su2");
// The error of p/T^4 to reach. If it is given, pilots of `samples` trajectories choose the steps and samples.
let error = param("error", 0.0);
if error < 0 { throw "`error` must be positive"; }
let is_escorted = param("escort", error > 0);
// These overrelaxation sweeps give the least variance of the work for their cost. An escort pushes in each of them.
let settings = #{ overrelax: param("overrelax", if is_escorted { 3 } else { 1 }) };
let hot_dims = param("hot", [4, 12, 12, 12]);           // time comes first
let cold_dims = param("cold", [12, 12, 12, 12]);
let usual_betas = switch group {
    "su2" => [2.25, 2.40],
    "su3" => [5.75, 5.80],
    // Beyond SU(3) there is no scale setting to go by, so these only keep the 't Hooft coupling.
    _ => [0.690, 0.695].map(|beta| beta * parse_int(model(group, hot_dims, settings).name.sub_string(2)) ** 2),
};
let beta_from = param("beta_from", usual_betas[0]);
let beta_to = param("beta_to", usual_betas[1]);
let steps = param("steps", if group == "su2" { 3600 } else { 1000 });
let readouts = param("readouts", 10);
// For the hot and the cold lattice, or one number for both. The hot one is cheaper, and weighs more in the error.
let samples = param("samples", if error > 0 { [6] } else { [32, 16] });
if samples.len() !in 1..=2 { throw "`samples` must be one number, or two: for the hot and the cold lattice"; }
let starts = #{
    thermalize: param("thermalize", 200),
    spacing: param("spacing", 20),
    chains: param("chains", 4),
};

let to = #{ beta: beta_to };
let starts_on = |dims, n| equilibrate(model(group, dims, settings), #{ beta: beta_from }, starts + #{ samples: n });
let options = #{ readouts: if error == 0 { min(readouts, steps) } else { readouts } };
if is_escorted {
    // An escort does not depend on the volume, so a small lattice will do to fit it.
    let small = model(group, hot_dims.map(|extent| min(extent, 8)), settings);
    options.escort = escort(equilibrate(small, #{ beta: beta_from }, starts + #{ samples: 8 }).evolve(linear(to, 400)));
}
let hot = ();
let cold = ();
if error == 0 {
    hot = starts_on.call(hot_dims, samples[0]).evolve(linear(to, steps), options);
    cold = starts_on.call(cold_dims, samples[-1]).evolve(linear(to, steps), options);
} else {
    // A free energy enters p/T^4 times N0^4 / volume. The cold lattice is dearer, so it gets 64% of the error squared.
    let factor = |dims| hot_dims[0] ** 4.0 / dims.reduce(|volume, extent| volume * extent, 1.0);
    let hot_budget = budget(starts_on.call(hot_dims, samples[0]), to, 0.6 * error / factor.call(hot_dims), options);
    let cold_budget = budget(starts_on.call(cold_dims, samples[-1]), to, 0.8 * error / factor.call(cold_dims), options);
    print(hot_budget);
    print(cold_budget);
    cold = cold_budget.spend().forward;
    let used = cold.readouts.reduce(|most, point| max(most, point.free_energy().error), 0.0) * factor.call(cold_dims);
    hot = hot_budget.spend(sqrt(error ** 2 - used ** 2) / factor.call(hot_dims)).forward;
}

let lattice = model(group, hot_dims, settings);
let betas = hot.readouts.map(|point| point.couplings.beta);
// Outside the range of the scale setting there is no T/T_c, but the pressure needs none.
let temperatures = betas.map(|beta| t_over_tc_if_known(lattice, beta));
let pressures = hot.readouts.zip(cold.readouts, |at_hot, at_cold| pressure(at_hot, at_cold));
let results = table(["beta", "t_over_tc", "pressure"]);
for (beta, row) in betas {
    results.push([beta, temperatures[row], pressures[row]]);
}

print(`p/T^4 minus its value at beta = ${beta_from}, on ${hot.model} against ${cold.model}`);
print(results);
results.save("pressure.csv");
hot.work_table().save("work_hot.csv");
cold.work_table().save("work_cold.csv");
if samples.all(|count| count > 1) {
    save_estimates("pressure.json", #{ beta: betas, pressure: pressures });
}

let has_scale = [beta_from, beta_to].all(|beta| type_of(t_over_tc_if_known(lattice, beta)) != "()");
plot(#{ title: `Pressure on ${hot.model}`, x: if has_scale { "T/T_c" } else { "β" }, y: "p/T⁴ − p₀/T₀⁴" })
    .points(if has_scale { temperatures } else { betas }, pressures)
    .save("pressure.svg");
