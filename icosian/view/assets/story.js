// Draws what a story puts in the state: paths, cycles, trees and marks. It knows no algorithm.

const tintOf = (state, v) => PALETTE[((state.tints?.[v] ?? 1) - 1) % 5];
const TREE_INK = "#56b4e9";
const LINK_INK = "#009e73";
const REVERSED_INK = "#f0a070";

// The strands' edges by the ink that they are drawn in.
function inkedEdges({ state, drawn }, isKept) {
  const batches = new Map();
  for (const [id, edges] of drawn) {
    for (const edge of edges.filter(isKept)) {
      const [a, b] = edge.map((v) => state.tints?.[v] ?? 1);
      const ink = id === 0 || a !== b ? "#111" : tintOf(state, edge[0]);
      (batches.get(ink) ?? batches.set(ink, []).get(ink)).push(edge);
    }
  }
  return batches;
}

function drawDiamond({ pen }, [x, y], reach) {
  Object.assign(pen, { strokeStyle: "#111", lineWidth: 2 });
  pen.beginPath();
  pen.moveTo(x, y - reach);
  for (const [dx, dy] of [[1, 0], [0, 1], [-1, 0]]) pen.lineTo(x + dx * reach, y + dy * reach);
  pen.closePath();
  pen.stroke();
}

// A removed edge bows aside, since one between neighbors on a ring would hide behind them.
// The bow's apex is at `share` 1, and its control point at 2.
function besideEdge({ points, radius }, [u, v], share) {
  const [[x, y], [a, b]] = [points[u], points[v]];
  const bow = (share * (radius + 16)) / (Math.hypot(a - x, b - y) || 1);
  return [(x + a) / 2 - bow * (b - y), (y + b) / 2 + bow * (a - x)];
}

function drawBow(stage, edge) {
  const { pen, points } = stage;
  Object.assign(pen, { strokeStyle: "#111", lineWidth: 2 });
  pen.setLineDash([3, 4]);
  pen.beginPath();
  pen.moveTo(...points[edge[0]]);
  pen.quadraticCurveTo(...besideEdge(stage, edge, 2), ...points[edge[1]]);
  pen.stroke();
  pen.setLineDash([]);
}

// The edges of a strand's reversed stretch. Strand 0 takes with it the whole class of each port.
function reversedEdges({ state, drawn }, id) {
  const { reversed } = state.strands.get(id);
  const classes = new Set(id === 0 ? reversed.map((v) => state.tints[v]) : []);
  return [...edgesOf(reversed, false), ...[...classes].flatMap((color) => drawn.get(color))];
}

// One line for each step of this frame that changes edges.
function swapLines({ ops }) {
  const named = (verb, edges) => (edges.length ? `${verb} ${edges.map((edge) => edge.map((v) => data.labels[v]).join("–")).join(", ")}.` : "");
  const swaps = ops.filter(([name]) => name === "mark");
  return swaps.map(([, , removed, added]) => `${named("Removed", removed)} ${named("Added", added)}`.trim()).filter(Boolean);
}

// Mixed with white, for a node that is not yet on its color's path.
function paled(color) {
  const parts = [1, 3, 5].map((at) => Math.round(153 + 0.4 * parseInt(color.slice(at, at + 2), 16)));
  return `rgb(${parts.join(", ")})`;
}

addLayer({
  order: -1,
  about: Object.assign(document.createElement("p"), { id: "about" }),
  swaps: Object.assign(document.createElement("ul"), { id: "swaps" }),

  controls() {
    return frames.some(({ ops }) => ops.length) ? [this.about, this.swaps] : [];
  },

  // Nodes lag one frame behind the edges. So a rotation or a bridge first shows as in a textbook,
  // with its new edges across the old picture, which then untangles.
  show(stage) {
    const { state, frame } = stage;
    const before = stateAt(Math.max(stage.index - 1, 0));
    const regrouped = ["rings", "yard", "tree", "tints"].some((key) => before[key] !== state[key]) || !state.about;
    stage.to = layout(regrouped ? state : before, stage.room);
    stage.drawn = new Map([...state.strands].map(([id, s]) => [id, edgesOf(s.nodes, s.closed)]));
    this.about.textContent = state.about;
    fill(this.swaps, swapLines(frame));

    const strands = [...state.strands.values()];
    this.plain = !strands.length && !state.tree && !state.arrows.size && !state.rings?.some(Boolean);
    stage.graphStrength = this.plain ? 1 : state.links.length ? 0 : 0.25;
    this.active = new Set([...state.arrows.keys(), ...strands.flatMap((s) => s.nodes)]);
    if (this.plain) frame.sends.forEach(([from]) => this.active.add(from));
    const changed = strands.flatMap((s) => (s.reversed.length ? s.reversed : s.added.flat()));
    this.lit = new Set(this.plain ? frame.events.map(([v]) => v) : [...changed, ...state.flashed]);
    // The state runs one frame ahead in this too: a node hears in the round in which it moves.
    const rotated = new Set(frame.ops.filter(([name]) => name === "rotate").map(([, id]) => id));
    this.waiting = new Set([...state.strands].flatMap(([id, { reversed }]) => {
      if (rotated.has(id)) return reversed;
      return reversed.length ? [...(before.strands.get(id)?.waiting.keys() ?? [])] : [];
    }));

    const gaps = new Set(state.gaps.flatMap(([u, v]) => [u * n + v, v * n + u]));
    const isKept = ([u, v]) => !gaps.has(u * n + v);
    this.batches = inkedEdges(stage, isKept);
    this.added = strands.flatMap((s) => s.added);
    this.removed = [...strands.flatMap((s) => s.removed), ...(state.replaced.length > 30 ? [] : state.replaced)];
    this.reversed = [...state.strands.keys()].flatMap((id) => reversedEdges(stage, id)).filter(isKept);
    const pivots = strands.map((s) => s.pivot).filter((v) => v !== null);
    const tags = [...Object.entries(state.tags), ["pivot", pivots]];
    this.tags = new Map();
    for (const [word, nodes] of tags) nodes.forEach((v) => this.tags.set(v, [...(this.tags.get(v) ?? []), word]));
  },

  style(v, stage) {
    return { ...this.coloring(v, stage), tag: this.tags.get(v)?.join(", ") };
  },

  coloring(v, { state }) {
    if (this.waiting.has(v)) return { fill: "#f6cdae" };
    if (this.lit.has(v)) return { fill: NEW };
    if (this.active.has(v)) return { fill: tintOf(state, v) };
    return state.rings?.[v] ? { fill: paled(tintOf(state, v)) } : {};
  },

  under(stage) {
    const { tree, links, arrows, gaps, inserted } = stage.state;
    const width = Math.max(2, Math.min(4, stage.radius / 2));
    const faint = Math.min(0.7, 7 / Math.sqrt(links.length)) * (arrows.size ? 0.25 : 1);
    stage.lines(links, LINK_INK + Math.round(255 * faint).toString(16).padStart(2, "0"), 1);
    if (tree) stage.lines(tree.map((parent, v) => [v, parent ?? v]), TREE_INK, n > 1000 ? 0.3 : n > 300 ? 0.7 : n > 100 ? 2.5 : 5);
    if (n > 300) stage.lines(arrows, `${PALETTE[0]}${n > 1000 ? 20 : 50}`, 1);
    else stage.arrows(arrows, PALETTE[0], 1.5);
    for (const [ink, edges] of this.batches) stage.lines(edges, ink, width);
    stage.lines(gaps, "#777", 1.5, [2, 4]);
    stage.lines(this.reversed, REVERSED_INK, this.waiting.size > 30 ? 1 : width + 1);
    stage.lines(this.added, NEW, 1.5 * width);
    for (const edge of this.removed) drawBow(stage, edge);
    stage.lines(inserted, NEW, inserted.length > 100 ? 1 : width);
  },

  reserve({ state, to, view, radius }, points) {
    const titles = [...(state.numbered ? to.titles?.values() ?? [] : [])].filter(({ space }) => space * view.k >= 12);
    return [
      ...titles.map(({ point, words }) => [...view.apply(point), ...boxOf(words, 12)]),
      ...this.removed.map((edge) => [...besideEdge({ points, radius }, edge, 1), 16, 16]),
    ];
  },

  over(stage) {
    const { points, radius, state } = stage;
    for (const [id, { point, words, space }] of state.numbered ? stage.to.titles ?? [] : []) {
      if (space * stage.zoom >= 12) stage.text(stage.view.apply(point), words, PALETTE[(id - 1) % 5]);
    }
    for (const { nodes, closed } of state.strands.values()) {
      if (closed) continue;
      stage.square(points[nodes[0]], radius + 1, "#111");
      stage.circle(points[nodes.at(-1)], radius + 3, "#111");
    }
    const crosses = this.removed.map((edge) => besideEdge(stage, edge, 1));
    for (const point of crosses) {
      stage.disc(point, 7, "#fff");
      stage.text(point, "×", "#111", 20);
    }
    for (const v of this.tags.keys()) drawDiamond(stage, points[v], 1.45 * radius + 3);
  },

  describe(v, { state }) {
    const lines = (this.tags.get(v) ?? []).map((word) => `Marked as: ${word}`);
    if (state.numbered && (state.rings?.[v] || this.active.has(v)) && state.tints[v]) lines.push(`Color ${state.tints[v]}`);
    return lines;
  },

  legend({ state }) {
    const strands = [...state.strands.values()];
    const words = [...new Set([...this.tags.values()].flat())];
    const { reversed = "node", between = "an edge between two colors" } = state.names;
    const open = strands.some((s) => !s.closed);
    return [
      open && { mark: "◉", text: "a path's head" },
      open && { mark: "□", text: "its tail" },
      words.length && { mark: "◇", text: words.join(", or ") },
      this.removed.length && { mark: "┄×┄", text: "a removed edge" },
      (this.added.length || state.inserted.length) && { mark: "━", color: NEW, text: "an added edge" },
      this.reversed.length && { mark: "━", color: REVERSED_INK, text: "a reversed stretch" },
      this.waiting.size && { color: "#f6cdae", text: `a reversed ${reversed} that has not heard yet` },
      strands.some((s) => s.reversed.some((v) => !this.waiting.has(v))) && { color: NEW, text: `a reversed ${reversed} that has heard` },
      this.batches.has("#111") && { mark: "━", text: between },
      state.gaps.length && { mark: "┄", color: "#777", text: "an edge that its cycle gives up" },
      state.tree && { mark: "━", color: TREE_INK, text: "the tree" },
      state.links.length && { mark: "─", color: LINK_INK, text: state.names.links },
      state.arrows.size && { mark: "→", color: PALETTE[0], text: state.names.arrows },
    ].filter(Boolean);
  },
});
