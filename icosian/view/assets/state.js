// The run's data, and the paths and trees as they stand in any frame.

const data = JSON.parse(document.getElementById("data").textContent);
// A round that a Number cannot hold comes as text.
const lateArrivals = Object.values(data.faults.delayed).flat().map(([, , arrives]) => arrives);
const asRound = [data.frames.at(-1).round, ...lateArrivals].some((round) => typeof round === "string") ? BigInt : Number;
const frames = data.frames.map((frame) => ({
  types: [], phases: [], sends: [], details: [], carried: 0, events: [], ops: [], ...frame, round: asRound(frame.round),
}));
const n = data.labels.length;

// Okabe and Ito's palette, which color-blind viewers can tell apart. Vermilion marks what is new.
const PALETTE = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#444444"];
const NEW = "#d55e00";

// A story (see icosian/view/stories) draws with the operations below, and with these settings.
const blankState = () => ({
  phase: "", // The phase's name.
  about: "", // A sentence on the phase.
  tints: null, // Each node's color, from 1.
  rings: null, // For each node, the strand on whose ring it stands or waits.
  yard: null, // Each strand's size. Strand 1 then takes the ring, and the others wait beside it.
  numbered: false, // Whether a strand's number is a color's, and is written beside it.
  tree: null, // Each node's parent.
  gaps: [], // Edges that their strands have given up.
  tags: {}, // Words, and the nodes beside which they stand.
  names: {}, // What the legend calls the links, the arrows, edges `between` colors, and a `reversed` node.
  strands: new Map(), // Paths and cycles. Strand 0 runs over the others, and has no ring.
  links: [],
  arrows: new Map(),
});

// What a strand shows of its last change. `removed` and `added` list edges, and `waiting`
// has the old position of each reversed node that has yet to hear of the rotation.
const settled = () => ({ removed: [], added: [], pivot: null, reversed: [], waiting: new Map() });

const operations = {
  reset(state) {
    Object.assign(state, blankState());
  },
  use(state, name, value) {
    state[name] = value;
  },
  settle(state) {
    for (const strand of state.strands.values()) Object.assign(strand, settled());
  },
  flash(state, node) {
    state.flashed.push(node);
  },
  link(state, edges) {
    state.links = state.links.concat(edges);
  },
  arrow(state, node, succ) {
    state.arrows.set(node, succ);
  },
  // `width` is how many rings' room the strand takes.
  set(state, id, nodes, closed, width) {
    state.strands.set(id, { nodes: [...nodes], closed, width, ...settled() });
  },
  drop(state, id) {
    state.strands.delete(id);
  },
  mark(state, id, removed, added) {
    Object.assign(state.strands.get(id), { removed, added });
  },
  extend(state, id, node) {
    Object.assign(state.strands.get(id), settled()).nodes.push(node);
  },
  rotate(state, id, pivot) {
    const strand = state.strands.get(id);
    const cut = strand.nodes.indexOf(pivot) + 1;
    const waiting = new Map(strand.nodes.slice(cut).map((v, at) => [v, cut + at]));
    const reversed = strand.nodes.slice(cut).reverse();
    const nodes = strand.nodes.slice(0, cut).concat(reversed);
    Object.assign(strand, settled(), { nodes, pivot, reversed, waiting });
  },
  hear(state, id, nodes) {
    for (const v of nodes) state.strands.get(id)?.waiting.delete(v);
  },
  close(state, id) {
    Object.assign(state.strands.get(id), settled(), { closed: true });
  },
  insert(state, id, pred, node) {
    const strand = state.strands.get(id);
    const at = strand.nodes.indexOf(pred) + 1;
    const succ = strand.nodes[at % strand.nodes.length];
    if (strand.nodes.length > 2) state.replaced.push([pred, succ]);
    strand.nodes.splice(at, 0, node);
    state.inserted.push([pred, node], [node, succ]);
  },
};

function edgesOf(nodes, closed) {
  const edges = nodes.slice(1).map((node, at) => [nodes[at], node]);
  return closed && nodes.length > 2 ? [...edges, [nodes.at(-1), nodes[0]]] : edges;
}

// Seeking replays from the nearest checkpoint, so stepping back is as quick as stepping on.
const CHECKPOINT = 64;
const checkpoints = [blankState()];

function copyOf(state) {
  const strands = [...state.strands].map(([id, s]) => [id, { ...s, nodes: [...s.nodes], waiting: new Map(s.waiting) }]);
  return { ...state, strands: new Map(strands), arrows: new Map(state.arrows) };
}

function stateAt(index) {
  const nearest = Math.min(Math.floor(index / CHECKPOINT), checkpoints.length - 1);
  const state = copyOf(checkpoints[nearest]);
  for (let at = nearest * CHECKPOINT; at <= index; at++) {
    if (at === checkpoints.length * CHECKPOINT) checkpoints.push(copyOf(state));
    Object.assign(state, { inserted: [], replaced: [], flashed: [] }); // These last for one frame.
    for (const [name, ...rest] of frames[at].ops) operations[name](state, ...rest);
  }
  return state;
}
