// Nearly all of lookUp's time is spent in stubs that build no frame of their own.
const { repeatFor } = require('./spin');

const shapes = Array.from({ length: 16 }, (_, index) => ({ [`key${index}`]: 0, value: index }));

function lookUp() {
  let sum = 0;
  for (let i = 0; i < 200_000; i++) sum += shapes[i & 15].value;
  return sum;
}

function caller() {
  return lookUp() + 1;
}

repeatFor(250, caller);
