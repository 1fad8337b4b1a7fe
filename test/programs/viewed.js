// A short run with something for most tabs, and names that tempt a terminal.
const { repeatFor } = require('./spin');

function hotLeaf() {
  let x = 0; // the source of hotLeaf
  for (let i = 0; i < 1e5; i++) x = (x * 31 + i) % 1009;
  return x;
}

function hotParent() {
  repeatFor(400, hotLeaf);
}

const ODD = '{bold}漢字🙂\u001b[2J';
const odd = {
  '{bold}漢字🙂\u001b[2J'() {
    let x = 0;
    for (let i = 0; i < 1e5; i++) x = (x * 37 + i) % 1013;
    return x;
  },
};

hotParent();
repeatFor(150, odd[ODD]);
globalThis.kept = Array.from({ length: 200_000 }, (_, id) => ({ id }));
