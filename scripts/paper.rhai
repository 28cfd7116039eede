// The SU(2) pressure below T_c from one sweep, beside the table of arXiv:1604.05544.
//
// The table is for 6x72x72x72 against 40x40x40x40. On a smaller hot lattice the pressure comes out higher near T_c.
//
//     jarzynski run paper.rhai --walltime 10m

let hot_dims = param("hot", [6, 32, 32, 32]);           // time comes first
let cold_dims = param("cold", [20, 20, 20, 20]);
let pace = param("pace", 12);                           // steps for each 0.0001 in beta
let starts = #{
    samples: param("samples", 32),
    thermalize: param("thermalize", 600),
    spacing: param("spacing", 100),
    chains: param("chains", 2),
};

// Rows of beta, p/T^4 and its error. The paper's ramps start from the first value of its integral method.
let beta_from = 2.4058;
let offset = 0.00980;
let direct = [
    [2.4108, 0.01122, 0.00009], [2.4158, 0.01276, 0.00015], [2.4208, 0.01492, 0.00020], [2.4258, 0.01780, 0.00035],
    [2.4308, 0.02354, 0.00037],
];
let reverse = [
    [2.4108, 0.01130, 0.00011], [2.4158, 0.01304, 0.00014], [2.4208, 0.01505, 0.00016], [2.4258, 0.01774, 0.00024],
    [2.4308, 0.02402, 0.00027],
];
let integral = [
    [2.4108, 0.01114], [2.4157, 0.01274], [2.4186, 0.01381], [2.4214, 0.01501], [2.4228, 0.01569], [2.4243, 0.01656],
    [2.4257, 0.01751], [2.4271, 0.01867], [2.428, 0.01956], [2.429, 0.02068], [2.43, 0.02198], [2.431, 0.02341],
].map(|row| row + [0.00022]);

let step_at = |beta| pace * round((beta - beta_from) * 1e4).to_int();
let steps = (direct + integral).map(|row| step_at.call(row[0]));
steps.sort();
steps.dedup();

let ramp = linear(#{ beta: integral[-1][0] }, steps[-1]);
let heat = |dims| equilibrate(su2(dims, #{ overrelax: 2 }), #{ beta: beta_from }, starts).evolve(ramp, #{ readouts: steps });
let hot = heat.call(hot_dims);
let cold = heat.call(cold_dims);

fn listed(rows, beta) {
    for row in rows {
        if abs(row[0] - beta) < 1e-6 { return estimate(row[1], row[2]); }
    }
}

let results = table(["beta", "t_over_tc", "pressure", "paper_direct", "paper_reverse", "paper_integral"]);
let betas = [beta_from];
let pressures = [estimate(offset, 0)];
for point in hot.readouts {
    let beta = round(point.couplings.beta, 4);
    let p = pressure(point, cold.at(point.step)) + offset;
    results.push([beta, t_over_tc(point), p, listed(direct, beta), listed(reverse, beta), listed(integral, beta)]);
    betas.push(beta);
    pressures.push(p);
}

print(`p/T^4 on ${hot.model} against ${cold.model}, given ${offset} at beta = ${beta_from}`);
print(results);
results.save("pressure.csv");

let figure = plot(#{ title: "SU(2) pressure, N_t = 6", x: "β", y: "p/T⁴" }).band(betas, pressures, `${hot.model}`);
for series in [[integral, "paper, integral method"], [direct, "paper, direct"], [reverse, "paper, reverse"]] {
    let rows = series[0];
    figure.points(rows.map(|row| row[0]), rows.map(|row| estimate(row[1], row[2])), series[1]);
}
figure.save("pressure.svg");
