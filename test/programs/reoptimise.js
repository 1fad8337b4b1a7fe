// Run with --allow-natives-syntax. `fickle` is optimised five times, and `steady` once.
const intrinsic = (name) => new Function('f', `%${name}(f)`);
const prepare = intrinsic('PrepareFunctionForOptimization');
const optimise = intrinsic('OptimizeFunctionOnNextCall');
const deoptimise = intrinsic('DeoptimizeFunction');

function fickle(x) {
  return x * 3 + 1;
}

function steady(x) {
  return x * 5 - 2;
}

function heat(f) {
  prepare(f);
  f(1);
  optimise(f);
  f(2);
}

heat(steady);
for (let i = 0; i < 5; i++) {
  heat(fickle);
  deoptimise(fickle);
}
