// A protocol tuned from a pilot run, against the linear one: the cost of an interface in the Ising model.
// The pilot finds where the ramp of the seam dissipates most, and the tuned protocol slows down there.
// The work of an interface has a long tail of low values. The one-way rows may warn of it; the last row is not harmed.

let lattice = ising(param("lattice", [24, 12, 12]));
let beta = param("beta", 0.24);
let steps = param("steps", 4000);
let readouts = min(param("readouts", 20), steps);
let starts = #{ samples: param("samples", 2048), thermalize: param("thermalize", 1000) };
let periodic = #{ beta: beta, seam: 1 };

// The linear run is also the pilot. The tuned run has starts of its own, so it cannot learn from their noise.
let pilot = equilibrate(lattice, periodic, starts).evolve(linear(#{ seam: -1 }, steps), #{ readouts: readouts });
let forward = equilibrate(lattice, periodic, starts).evolve(tuned(pilot, steps));
let reverse = equilibrate(lattice, forward.couplings, starts).evolve(reversed(forward));

let results = table(["method", "free_energy", "work_spread", "updates", "updates_times_error_squared"]);
for method in [
    ["linear", pilot.free_energy(), pilot, pilot.cost],
    ["tuned", forward.free_energy(), forward, forward.cost],
    ["tuned, both ways", bar(forward, reverse), forward, forward.cost + reverse.cost],
] {
    let error = method[1].error;
    results.push([method[0], method[1], method[2].diagnostics().work_spread, method[3], method[3] * error * error]);
}
print(`-ln(Z_antiperiodic / Z_periodic) on ${lattice} at beta = ${beta}`);
print(results);
results.save("tuned.csv");

let marks = [0] + pilot.readouts.map(|point| point.step);
plot(#{ title: "Steps of equal thermodynamic length", x: "step", y: "seam" })
    .line(marks, marks.map(|step| pilot.at(step).couplings.seam), "linear")
    .line(marks, marks.map(|step| forward.at(step).couplings.seam), "tuned")
    .save("protocol.svg");
