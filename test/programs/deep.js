const { repeatFor } = require('./spin');

function descend(depth) {
  if (depth === 0) repeatFor(200, () => {});
  else descend(depth - 1);
}

function outermost() {
  descend(300);
}

outermost();
