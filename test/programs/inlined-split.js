// Two functions that the optimiser inlines, and that split their work 75:25. Each step is a multiplication that
// depends on the one before, so all steps take equally long. The constants differ, or the two would be merged.
const { repeatFor } = require('./spin');

function major(x) {
  for (let i = 0; i < 3000; i++) x = Math.imul(x, 1103515245) ^ i;
  return x;
}

function minor(x) {
  for (let i = 0; i < 1000; i++) x = Math.imul(x, 214013331) ^ i;
  return x;
}

function both(x) {
  return minor(major(x));
}

let state = 1;
repeatFor(1000, () => {
  for (let i = 0; i < 200; i++) state = both(state);
});
