// Snapshots written by hand, for graphs whose answer is known and for damage that V8 never does.
const NODE_TYPES = ['hidden', 'array', 'string', 'object', 'code', 'closure', 'native', 'synthetic'];
const EDGE_TYPES = ['context', 'element', 'property', 'internal', 'hidden', 'shortcut', 'weak'];
const NODE_FIELDS = ['type', 'name', 'id', 'self_size', 'edge_count'];

function header(nodeCount, edgeCount, nodeFields = NODE_FIELDS) {
  const meta = {
    node_fields: [...nodeFields],
    node_types: nodeFields.map((field) => (field === 'type' ? NODE_TYPES : 'number')),
    edge_fields: ['type', 'name_or_index', 'to_node'],
    edge_types: [EDGE_TYPES, 'string_or_number', 'node'],
  };
  return { meta, node_count: nodeCount, edge_count: edgeCount };
}

/** `nodes` are { name, type, size, edges: [[target, type, name]] }. The first is the root; node n has id 2n + 1. */
function snapshot(nodes, nodeFields = NODE_FIELDS) {
  const strings = new Map();
  const intern = (text) => strings.get(text) ?? strings.set(text, strings.size).get(text);
  const [nodeRows, edgeRows] = [[], []];
  nodes.forEach(({ name = '', type = 'object', size = 0, edges = [] }, n) => {
    const fields = {
      type: NODE_TYPES.indexOf(n === 0 ? 'synthetic' : type),
      name: intern(name),
      id: 2 * n + 1,
      self_size: size,
      edge_count: edges.length,
    };
    nodeRows.push(...nodeFields.map((field) => fields[field] ?? 0));
    for (const [target, edgeType = 'property', edgeName = 'next'] of edges) {
      const label = edgeType === 'element' || edgeType === 'hidden' ? 0 : intern(edgeName);
      edgeRows.push(EDGE_TYPES.indexOf(edgeType), label, target * nodeFields.length);
    }
  });
  const head = header(nodes.length, edgeRows.length / 3, nodeFields);
  return { snapshot: head, nodes: nodeRows, edges: edgeRows, strings: [...strings.keys()] };
}

module.exports = { header, snapshot };
