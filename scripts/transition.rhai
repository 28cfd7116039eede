// The deconfinement transition of SU(2), from one ramp in beta on each of two volumes.
//
// With P the modulus of the Polyakov loop and L^3 the spatial volume, the susceptibility is L^3 (<P^2> - <P>^2) and the
// Binder cumulant is 1 - <P^4> / 3<P^2>^2. The susceptibility peaks above beta_c, by less on a larger lattice. The
// cumulant hardly depends on the volume at beta_c, where it has the value of the three-dimensional Ising model.
//
//     jarzynski run transition.rhai --set samples=512

let lattices = param("lattices", [[4, 8, 8, 8], [4, 12, 12, 12]]);   // time comes first
let beta_from = param("beta_from", 2.27);
let beta_to = param("beta_to", 2.35);
let steps = param("steps", 800);
let readouts = min(param("readouts", 40), steps);
let starts = #{ samples: param("samples", 80), thermalize: param("thermalize", 200), spacing: param("spacing", 20) };
let ising_cumulant = 0.4655;

// The curves are fitted by polynomials in x, which runs from -1 to 1 along the ramp.
fn polynomial(coefficients, x) {
    coefficients.reduce_rev(|sum, coefficient| sum * x + coefficient, 0.0)
}

fn derivative(coefficients) {
    coefficients.map(|coefficient, power| coefficient * power).extract(1)
}

// The x within the ramp at which `score` is least.
fn best(score) {
    linspace(-1, 1, 401).reduce(|found, x| if score.call(x) < score.call(found) { x } else { found }, 0.0)
}

let middle = (beta_from + beta_to) / 2;
let half = (beta_to - beta_from) / 2;

// The beta of the zero that is near x. One Newton step, made with estimates, gives it its error.
let locate = |coefficients, x| {
    if abs(x) == 1.0 {
        print("A result lies beyond the ramp, and is left empty; widen the range of beta.");
    } else {
        middle + half * (x - polynomial(coefficients, x) / polynomial(derivative(coefficients), x))
    }
};

let curves = table(["lattice", "beta", "polyakov", "susceptibility", "binder"]);
let summary = table(["lattice", "beta_c_from_binder", "peak_of_susceptibility"]);
let susceptibility_plot = plot(#{ title: "Susceptibility of the Polyakov loop", x: "β", y: "χ" });
let binder_plot = plot(#{ title: "Binder cumulant of the Polyakov loop", x: "β", y: "U" });

for dims in lattices {
    let lattice = su2(dims, #{ overrelax: param("overrelax", 2) });
    let volume = dims.extract(1).reduce(|product, extent| product * extent, 1);
    let ramp = equilibrate(lattice, #{ beta: beta_from }, starts)
        .evolve(linear(#{ beta: beta_to }, steps), #{ readouts: readouts, measure: ["polyakov"] });

    let betas = [];
    let susceptibilities = [];
    let binders = [];
    for point in ramp.readouts {
        let susceptibility = volume * point.variance("polyakov");
        let binder = 1 - point.mean("polyakov", |p| p ** 4) / (3 * point.mean("polyakov", |p| p * p) ** 2);
        curves.push([`${lattice}`, point.couplings.beta, point.mean("polyakov"), susceptibility, binder]);
        betas.push(point.couplings.beta);
        susceptibilities.push(susceptibility);
        binders.push(binder);
    }

    let xs = betas.map(|beta| (beta - middle) / half);
    let chi = fit_powers(xs, susceptibilities, [0, 1, 2, 3, 4]).parameters;
    let peak = locate.call(derivative(chi), best(|x| -polynomial(chi, x).value));
    let excess = fit_powers(xs, binders.map(|binder| binder - ising_cumulant), [0, 1, 2, 3, 4]).parameters;
    let crossing = locate.call(excess, best(|x| abs(polynomial(excess, x).value)));
    summary.push([`${lattice}`, crossing, peak]);

    susceptibility_plot.points(betas, susceptibilities, `${lattice}`);
    susceptibility_plot.line(betas, xs.map(|x| polynomial(chi, x).value), `${lattice}`);
    binder_plot.points(betas, binders, `${lattice}`);
    binder_plot.line(betas, xs.map(|x| polynomial(excess, x).value + ising_cumulant), `${lattice}`);
}

print(summary);
if lattices.all(|dims| dims.len() == 4 && dims[0] == 4) {
    print("In infinite volume beta_c = 2.2986.");
}
curves.save("curves.csv");
summary.save("transition.csv");
susceptibility_plot.save("susceptibility.svg");
binder_plot.horizontal(ising_cumulant, "3D Ising").save("binder.svg");
