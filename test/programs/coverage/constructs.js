// Every kind of statement, branch and function, each taken some ways and not others.
function branches(n) {
  if (n > 2) return 'big';
  const size = n > 1 ? 'two' : 'less';
  const text = `${size}!`;
  if (n < 0) {
    return 'negative';
  } else if (n === 0) return (n && 'never') || (text ?? 'never');
  if (n > -5) n++;
  return text;
}
for (let n = 0; n < 5; n++) branches(n);

function cases(n) {
  switch (n) {
    case 0:
    case 1:
      n++;
      break;
    case 2:
      return 2;
    case 99:
      throw new Error('never');
    default:
      n--;
  }
  return n;
}
for (const n of [0, 1, 1, 2, 3]) cases(n);

function loops() {
  let sum = 0;
  outer: for (let i = 0; i < 4; i++) {
    for (const key in { a: 1, b: 2 }) {
      if (i === 1) continue outer;
      if (i === 3) break outer;
      sum += key.length;
    }
    sum++;
  }
  while (sum > 100) sum--;
  do sum--;
  while (sum > 2);
  return sum;
}
loops();

function attempts(fails) {
  try {
    if (fails) throw new Error('expected');
    fails = 0;
  } catch {
    return 1;
  } finally {
    fails = 2;
  }
  return fails;
}
[true, false, false].forEach(attempts);

class Shape {
  static count = 0;
  static {
    Shape.count++;
  }
  sides = Shape.count > 0 ? 3 : 4;
  #label = () => 'shape';
  constructor() {
    Shape.count++;
  }
  get label() {
    return this.#label();
  }
  set label(_) {
    throw new Error('never');
  }
  static make() {
    return new Shape();
  }
  unused() {}
}
class Unused extends Shape {
  field = 1;
}
Shape.make().label;
Shape.make();

const curried = (a) => (b) => (c) => a + b + c;
curried(1)(2);
curried(1);
const object = {
  Unused,
  method() {
    return function inner() {
      return 1;
    };
  },
  async *stream() {
    yield 1;
    yield 2;
    return 3;
  },
};
object.method();

async function waits(n) {
  await null;
  if (n === 0) await new Promise(() => {});
  const value = await Promise.resolve(n);
  for await (const item of object.stream()) if (item === value) break;
  await Promise.reject(new Error('expected'));
  return 'never';
}
for (const n of [0, 1, 1]) waits(n).catch(() => {});

/* istanbul ignore next */
function ignored(a) {
  return a ? 1 : 2;
}
function hinted(a) {
  /* istanbul ignore else */
  if (a) a++;
  /* istanbul ignore if */
  if (!a) ignored(a);
  return a || /* istanbul ignore next */ ignored(a);
}
hinted(1);
