// Draws the bundled algorithms' paths, cycles and trees.

const classColor = (state, v) => PALETTE[((state.classes?.[v] ?? 1) - 1) % 5];

function drawStrands(stage, width) {
  const { state } = stage;
  // On the ports' path every other edge stands for a whole class, which gives that edge up.
  const ports = stage.drawn.get(PORTS) ?? [];
  const given = new Set(ports.filter((_, at) => at % 2 === 0).flat());
  const real = ([u, v]) => !(given.has(u) && given.has(v) && state.classes[u] === state.classes[v]);
  for (const [id, edges] of stage.drawn) {
    const batches = new Map();
    for (const edge of edges.filter(real)) {
      const [a, b] = edge.map((v) => classColor(state, v));
      const color = id === PORTS || a !== b ? "#111" : a;
      (batches.get(color) ?? batches.set(color, []).get(color)).push(edge);
    }
    for (const [color, batch] of batches) stage.lines(batch, color, width);
  }
  for (const { marked } of state.strands.values()) stage.lines(marked.filter(real), NEW, 2 * width);
  stage.lines(state.inserted, NEW, state.inserted.length > 100 ? 1 : width);
}

addLayer({
  order: -1,

  // Nodes lag one frame behind the edges. So a rotation or a bridge first shows as in a textbook,
  // with its new edges across the old picture, which then untangles.
  show(stage) {
    const { state, frame } = stage;
    const before = stateAt(Math.max(stage.index - 1, 0));
    const regrouped = ["classes", "parents", "whole"].some((key) => before[key] !== state[key]);
    stage.to = layout(regrouped ? state : before, stage.room);
    stage.drawn = new Map([...state.strands].map(([id, s]) => [id, edgesOf(s.nodes, s.closed)]));

    const strands = [...state.strands.values()];
    const plain = !strands.length && !state.parents;
    stage.graphStrength = plain ? 1 : 0.25;
    this.active = new Set([...state.placed, ...strands.flatMap((s) => s.nodes)]);
    if (plain) frame.sends.forEach(([from]) => this.active.add(from));
    this.lit = new Set(plain ? frame.events.map(([v]) => v) : strands.flatMap((s) => s.marked.map(([, v]) => v)));
  },

  style(v, { state }) {
    if (state.parents?.[v] === null) return { fill: "#111" };
    if (this.lit.has(v)) return { fill: NEW };
    return this.active.has(v) ? { fill: classColor(state, v) } : {};
  },

  under(stage) {
    const { parents } = stage.state;
    if (parents) stage.lines(parents.map((parent, v) => [v, parent ?? v]), PALETTE[3], n > 300 ? 0.7 : 2);
    drawStrands(stage, Math.max(2, Math.min(4, stage.radius / 2)));
  },

  over(stage) {
    const { points, radius, state } = stage;
    if (state.parents && radius < 7) stage.disc(points[state.parents.indexOf(null)], 7, "#111");
    for (const { nodes, closed } of state.strands.values()) {
      if (closed) continue;
      stage.square(points[nodes[0]], radius + 1, "#111");
      stage.circle(points[nodes.at(-1)], radius + 3, "#111");
    }
  },

  legend: ({ state }) => state.strands.size ? [
    { mark: "◉", text: "a path's head" },
    { mark: "■", text: "its tail" },
    { mark: "━", color: NEW, text: "a reversed stretch, or a new edge" },
  ] : [],
});
