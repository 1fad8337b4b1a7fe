import { Malformed } from './scanner';

/** Nodes and edges are numbered in 32 bits, with room for the marks that the algorithms add. */
const MAX_COUNT = 2 ** 31 - 8;

/** One of the file's flat arrays: how many numbers make a record, and where each field is among them. */
export type Fields<Name extends string> = Record<Name | 'width', number>;

/** What the snapshot says about itself. Fields and types differ between V8 versions. */
export interface Layout {
  nodeCount: number;
  edgeCount: number;
  node: Fields<'type' | 'name' | 'id' | 'self_size' | 'edge_count'>;
  edge: Fields<'type' | 'name_or_index' | 'to_node'>;
  location?: Fields<'object_index' | 'line'>;
  nodeTypes: string[];
  edgeTypes: string[];
}

function member(value: unknown, key: string | number): unknown {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>)[key] : undefined;
}

function words(value: unknown, what: string): string[] {
  if (Array.isArray(value) && value.length < 256 && value.every((word) => typeof word === 'string')) return value;
  throw new Malformed(`is not a V8 heap snapshot: it has no usable "snapshot.meta.${what}"`);
}

function fields<Name extends string>(meta: unknown, key: string, names: Name[]): Fields<Name> {
  const present = words(member(meta, key), key);
  const missing = names.find((name) => !present.includes(name));
  if (missing) throw new Malformed(`is not a V8 heap snapshot: "${key}" lacks "${missing}"`);
  return Object.fromEntries([['width', present.length], ...names.map((name) => [name, present.indexOf(name)])]);
}

function count(header: unknown, key: string, least: number): number {
  const value = member(header, key);
  if (typeof value === 'number' && Number.isInteger(value) && value >= least) return value;
  throw new Malformed(`is inconsistent: its "${key}" is not a whole number of at least ${least}`);
}

/** Checks the value of the "snapshot" key. `maxTextBytes` is the most JSON that the file could hold. */
export function layoutOf(header: unknown, maxTextBytes: number): Layout {
  const meta = member(header, 'meta');
  const node = fields(meta, 'node_fields', ['type', 'name', 'id', 'self_size', 'edge_count']);
  const edge = fields(meta, 'edge_fields', ['type', 'name_or_index', 'to_node']);
  const nodeTypes = words(member(member(meta, 'node_types'), node.type), 'node_types');
  const edgeTypes = words(member(member(meta, 'edge_types'), edge.type), 'edge_types');
  const location = member(meta, 'location_fields')
    ? fields(meta, 'location_fields', ['object_index', 'line'])
    : undefined;
  const nodeCount = count(header, 'node_count', 1);
  const edgeCount = count(header, 'edge_count', 0);

  const claim = `it announces ${nodeCount} nodes and ${edgeCount} edges`;
  const leastBytes = 2 * (nodeCount * node.width + edgeCount * edge.width);
  if (leastBytes > maxTextBytes) {
    throw new Malformed(`is cut short or damaged: ${claim}, which a file of its size cannot hold`);
  }
  if (Math.max(nodeCount, edgeCount) > MAX_COUNT) {
    throw new Malformed(`is too large: ${claim}, and the limit is ${MAX_COUNT} of each`);
  }
  return { nodeCount, edgeCount, node, edge, location, nodeTypes, edgeTypes };
}
