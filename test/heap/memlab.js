// memlab.js SNAPSHOT OUT: writes { name: retained } for the classes of objects, by memlab's dominators.
const fs = require('node:fs');
const { getFullHeapFromFile } = require('@memlab/heap-analysis');

function isOutermost(node) {
  for (let above = node.dominatorNode; above.nodeIndex !== 0; above = above.dominatorNode) {
    if (above.type === 'object' && above.name === node.name) return false;
  }
  return true;
}

getFullHeapFromFile(process.argv[2]).then((heap) => {
  const retained = new Map();
  heap.nodes.forEach((node) => {
    if (node.type !== 'object' || node.name.startsWith('system /') || !isOutermost(node)) return;
    retained.set(node.name, (retained.get(node.name) ?? 0) + node.retainedSize);
  });
  fs.writeFileSync(process.argv[3], JSON.stringify(Object.fromEntries(retained)));
});
