// The run's data, and the paths and trees as they stand in any frame.

const data = JSON.parse(document.getElementById("data").textContent);
const frames = data.frames.map((frame) => ({
  types: [], phases: [], sends: [], events: [], ops: [], ...frame,
}));
const n = data.labels.length;
const PORTS = 0;

// Okabe and Ito's palette, which color-blind viewers can tell apart. Vermilion marks what is new.
const PALETTE = ["#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#444444"];
const NEW = "#d55e00";

const operations = {
  reset(state) {
    Object.assign(state, { strands: new Map(), classes: null });
  },
  classes(state, classes) {
    state.classes = classes;
  },
  tree(state, parents) {
    state.parents = parents;
  },
  place(state, node) {
    state.placed.push(node);
  },
  // `width` is how many colors' room the strand takes, and `marked` lists edges as pairs of nodes.
  set(state, id, nodes, closed, width) {
    state.strands.set(id, { nodes: [...nodes], closed, width, marked: [] });
  },
  drop(state, id) {
    state.strands.delete(id);
  },
  extend(state, id, node) {
    const strand = state.strands.get(id);
    strand.nodes.push(node);
    strand.marked = [];
  },
  rotate(state, id, pivot) {
    const strand = state.strands.get(id);
    const cut = strand.nodes.indexOf(pivot) + 1;
    strand.nodes = strand.nodes.slice(0, cut).concat(strand.nodes.slice(cut).reverse());
    strand.marked = edgesOf(strand.nodes.slice(Math.max(cut - 1, 0)), false);
  },
  close(state, id) {
    Object.assign(state.strands.get(id), { closed: true, marked: [] });
  },
  bridge(state, id, [v, u, w, uPrime]) {
    state.strands.get(id).marked = [[v, u], [w, uPrime]];
  },
  insert(state, id, pred, node) {
    const strand = state.strands.get(id);
    const at = strand.nodes.indexOf(pred) + 1;
    const succ = strand.nodes[at % strand.nodes.length];
    strand.nodes.splice(at, 0, node);
    state.inserted.push([pred, node], [node, succ]);
  },
  finale(state, cycle) {
    Object.assign(state, { strands: new Map(), parents: null, whole: true });
    operations.set(state, 1, cycle, true, Infinity);
  },
};

function edgesOf(nodes, closed) {
  const edges = nodes.slice(1).map((node, at) => [nodes[at], node]);
  return closed && nodes.length > 2 ? [...edges, [nodes.at(-1), nodes[0]]] : edges;
}

// Seeking replays from the nearest checkpoint, so stepping back is as quick as stepping on.
const CHECKPOINT = 64;
const checkpoints = [{ strands: new Map(), classes: null, parents: null, placed: [] }];

function copyOf(state) {
  const strands = [...state.strands].map(([id, s]) => [id, { ...s, nodes: [...s.nodes] }]);
  return { ...state, strands: new Map(strands), placed: [...state.placed] };
}

function stateAt(index) {
  const nearest = Math.min(Math.floor(index / CHECKPOINT), checkpoints.length - 1);
  const state = copyOf(checkpoints[nearest]);
  for (let at = nearest * CHECKPOINT; at <= index; at++) {
    if (at === checkpoints.length * CHECKPOINT) checkpoints.push(copyOf(state));
    state.inserted = [];
    for (const [name, ...rest] of frames[at].ops) operations[name](state, ...rest);
  }
  return state;
}
