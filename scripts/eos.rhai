// The equation of state of SU(2) or SU(3) Yang-Mills theory: the pressure from a direct sweep in beta, from its
// reverse, from both and from the integral method, with the cost of each; then the trace anomaly, energy and entropy.
//
//     jarzynski run eos.rhai --set group=su3

let group = param("group", "su2");
let is_su2 = group == "su2";
// One overrelaxation sweep an update gives the least variance of the work for its cost.
let settings = #{ overrelax: param("overrelax", 1) };
let shapes = [param("hot", [4, 12, 12, 12]), param("cold", [12, 12, 12, 12])];
let lattices = shapes.map(|dims| model(group, dims, settings));
let beta_from = param("beta_from", if is_su2 { 2.25 } else { 5.75 });
let beta_to = param("beta_to", if is_su2 { 2.40 } else { 5.80 });
let steps = param("steps", if is_su2 { 3600 } else { 1000 });
let readouts = min(param("readouts", 10), max(steps / 2, 1));
let samples = param("samples", 12);
let thermalize = param("thermalize", 200);
let spacing = param("spacing", 20);
let integral_samples = param("integral_samples", 8 * samples);      // at each beta
let integral_spacing = param("integral_spacing", if is_su2 { 10 } else { 20 });
let offset = estimate(param("p0", 0.0), param("p0_error", 0.0));    // p/T^4 at beta_from

// Every other mark is a row of the tables; those between give the slope of the pressure.
let marks = [];
for n in 0..=2 * readouts {
    marks.push(steps * n / (2 * readouts));
}

fn equilibria(lattices, beta, starts) {
    lattices.map(|lattice| equilibrate(lattice, #{ beta: beta }, starts))
}

fn sweep(pair, beta, steps, marks) {
    let options = #{ readouts: marks.filter(|step| step > 0), measure: ["plaquette"] };
    pair.map(|start| start.evolve(linear(#{ beta: beta }, steps), options))
}

let starts = #{ samples: samples, thermalize: thermalize, spacing: spacing, chains: param("chains", 4) };
let mirrored_marks = marks.map(|step| steps - step);
mirrored_marks.reverse();
let up = sweep(equilibria(lattices, beta_from, starts), beta_to, steps, marks);
let down = sweep(equilibria(lattices, beta_to, starts), beta_from, steps, mirrored_marks);
let betas = marks.map(|step| up[0].at(step).couplings.beta);
let both = marks.map(|step| pressure(up[0].at(step), up[1].at(step), down[0], down[1]) + offset);

let hots = [];
let colds = [];
let measurements = #{ samples: integral_samples, thermalize: thermalize, spacing: integral_spacing, chains: 2 };
for row in 0..=readouts {
    let pair = equilibria(lattices, betas[2 * row], measurements);
    hots.push(pair[0]);
    colds.push(pair[1]);
}
let integral = integral_pressure(hots, colds).map(|p| p + offset);

let pressures = table(["beta", "t_over_tc", "direct", "reverse", "bidirectional", "integral"]);
let anomalies = table(["beta", "t_over_tc", "sweep_plaquettes", "equilibrium_plaquettes", "pressure_slope"]);
let states = table(["beta", "t_over_tc", "pressure", "trace_anomaly", "energy", "entropy"]);
let curves = #{ beta: [], direct: [], reverse: [], integral: [], t: [], p: [], anomaly: [], energy: [], entropy: [] };
for row in 1..=readouts {
    let n = 2 * row;
    let hot = up[0].at(marks[n]);
    let cold = up[1].at(marks[n]);
    // Outside the range of the scale setting there is no T/T_c, but the pressure needs none.
    let t = t_over_tc_if_known(lattices[0], betas[n]);
    let direct = pressure(hot, cold) + offset;
    let back = steps - marks[n];
    let reverse = pressure(down[0].at(back), down[1].at(back)) - pressure(down[0], down[1]) + offset;
    pressures.push([betas[n], t, direct, reverse, both[n], integral[row]]);
    curves.beta.push(betas[n]);
    curves.direct.push(direct);
    curves.reverse.push(reverse);
    curves.integral.push(integral[row]);
    if row == readouts {
        break;
    }
    if type_of(t) == "()" {
        states.push([betas[n], (), both[n], (), (), ()]);
        continue;
    }

    // The slope draws on every step between two marks, so it beats the plaquettes of one readout.
    let slope = (both[n + 1] - both[n - 1]) / (betas[n + 1] - betas[n - 1]);
    let anomaly = slope * scale_slope(lattices[0], betas[n]);
    let energy = 3 * both[n] + anomaly;
    let entropy = 4 * both[n] + anomaly;
    anomalies.push([betas[n], t, trace_anomaly(hot, cold), trace_anomaly(hots[row], colds[row]), anomaly]);
    states.push([betas[n], t, both[n], anomaly, energy, entropy]);
    curves.t.push(t);
    curves.p.push(3 * both[n]);
    curves.anomaly.push(anomaly);
    curves.energy.push(energy);
    curves.entropy.push(entropy);
}

// The lower the product of the cost and the squared error at beta_to, the better the method.
let costs = table(["method", "updates", "error", "updates_times_error_squared"]);
for method in [
    ["direct", up, curves.direct[-1]],
    ["reverse", down, curves.reverse[-1]],
    ["bidirectional", up + down, both[-1]],
    ["integral", hots + colds, integral[-1]],
] {
    let updates = sum(method[1].map(|ensemble| ensemble.cost));
    let error = (method[2] - offset).error;
    costs.push([method[0], updates, error, updates * error * error]);
}

print(`p/T^4 on ${lattices[0]} against ${lattices[1]}, taken as ${offset} at beta = ${beta_from}`);
print(pressures);
print("\nCost, in updates of the hot and the cold lattice together");
print(costs);
print("\nThe trace anomaly (e - 3p)/T^4, three ways");
print(anomalies);
print("\nThe equation of state from both directions: p/T^4, (e - 3p)/T^4, e/T^4 and s/T^3");
print(states);
pressures.save("pressure.csv");
costs.save("cost.csv");
anomalies.save("trace_anomaly.csv");
states.save("eos.csv");

plot(#{ title: `Pressure on ${lattices[0]}`, x: "β", y: "p/T⁴" })
    .band(curves.beta, curves.integral, "integral method")
    .points(curves.beta, curves.direct, "direct")
    .points(curves.beta, curves.reverse, "reverse")
    .save("pressure.svg");
plot(#{ title: `Work on ${lattices[1]}`, x: "work", y: "density" })
    .histogram(up[1].work(), "direct")
    .histogram(down[1].work().map(|work| -work), "reverse, negated")
    .save("work.svg");
if curves.t.len() > 0 {
    plot(#{ title: `Equation of state on ${lattices[0]}`, x: "T/T_c", y: "3p, Δ, ε and s in units of T" })
        .points(curves.t, curves.p, "3p/T⁴")
        .points(curves.t, curves.anomaly, "Δ/T⁴")
        .points(curves.t, curves.energy, "ε/T⁴")
        .points(curves.t, curves.entropy, "s/T³")
        .save("eos.svg");
}
