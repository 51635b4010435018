// Where each node stands. A path runs clockwise around its color's ring, in the order of its
// indices, and the color's free nodes wait inside.

const TURN = 2 * Math.PI;
const MARGIN = 18;

function onRing({ x, y, radius }, fraction) {
  return [x + radius * Math.sin(TURN * fraction), y - radius * Math.cos(TURN * fraction)];
}

function inDisc({ x, y, radius }, rank, count) {
  const goldenTurn = 0.381966;
  return onRing({ x, y, radius: radius * Math.sqrt((rank + 0.5) / count) }, rank * goldenTurn);
}

// Halves the room as DHC2 pairs the colors, so that cycles which merge are neighbors.
function ringFor(color, width, colors, room) {
  let { x, y, w, h } = room;
  let [first, count] = [1, colors];
  while (count > width) {
    const half = 2 ** (Math.ceil(Math.log2(count)) - 1);
    const later = color >= first + half;
    const share = (later ? count - half : half) / count;
    if (w >= h) [x, w] = [later ? x + w * (1 - share) : x, w * share];
    else [y, h] = [later ? y + h * (1 - share) : y, h * share];
    [first, count] = later ? [first + half, count - half] : [first, half];
  }
  const side = Math.min(w, h);
  return { x: x + w / 2, y: y + h / 2, radius: side / 2 - Math.min(MARGIN, side / 12) };
}

function graphLayout(room, whole) {
  if (!data.positions) return data.labels.map((_, v) => inDisc(whole, v, n));
  const reach = Math.max(...data.positions.map(([, y]) => Math.abs(y - 0.5)), 0.01);
  const scale = Math.min(room.w - 3 * MARGIN, (room.h - 3 * MARGIN) / (2 * reach));
  return data.positions.map(([x, y]) => [whole.x + (x - 0.5) * scale, whole.y + (y - 0.5) * scale]);
}

function treeLayout(parents, room, whole) {
  const children = parents.map(() => []);
  parents.forEach((parent, v) => parent !== null && children[parent].push(v));
  const order = [parents.indexOf(null)];
  for (const v of order) order.push(...children[v]);
  const leaves = parents.map((_, v) => (children[v].length ? 0 : 1));
  for (const v of order.slice(1).reverse()) leaves[parents[v]] += leaves[v];
  const [start, depth] = [parents.map(() => 0), parents.map(() => 0)];
  for (const v of order) {
    let next = start[v];
    for (const child of children[v]) {
      [start[child], depth[child]] = [next, depth[v] + 1];
      next += leaves[child];
    }
  }
  const stretch = Math.min(room.w / room.h, 1.7);
  return parents.map((_, v) => {
    const radius = (whole.radius * depth[v]) / depth[order.at(-1)];
    const [x, y] = onRing({ ...whole, radius }, (start[v] + leaves[v] / 2) / leaves[order[0]]);
    return [whole.x + (x - whole.x) * stretch, y];
  });
}

// Returns each node's point, and the room that a node has.
function layout(state, room) {
  const whole = ringFor(1, 1, 1, room);
  const points = state.parents ? treeLayout(state.parents, room, whole) : graphLayout(room, whole);
  let spacing = whole.radius * (state.parents ? TURN / n : 1.2 / Math.sqrt(n));
  if (!state.strands.size) return { points, spacing };

  const members = new Map();
  data.labels.forEach((_, v) => {
    const color = state.classes ? state.classes[v] : 1;
    if (!members.has(color)) members.set(color, []);
    members.get(color).push(v);
  });
  const colors = Math.max(...members.keys());
  // Nodes that never join a path, in an attempt that fails, wait along the bottom.
  members.get(null)?.forEach((v, rank, all) => {
    points[v] = [(room.w * (rank + 0.5)) / all.length, room.h - 4];
  });
  members.delete(null);
  for (const [color, nodes] of members) {
    const ring = ringFor(color, 1, colors, room);
    const inner = { ...ring, radius: 0.7 * ring.radius };
    nodes.forEach((v, rank) => (points[v] = inDisc(inner, rank, nodes.length)));
  }
  let [length, count] = [0, 0];
  for (const [id, strand] of state.strands) {
    if (id === PORTS) continue;
    const ring = ringFor(id, strand.width, colors, room);
    const slots = strand.closed ? strand.nodes.length : members.get(id).length;
    strand.nodes.forEach((v, at) => (points[v] = onRing(ring, at / slots)));
    [length, count] = [length + TURN * ring.radius, count + slots];
  }
  spacing = Math.min(spacing, length / count);
  return { points, spacing };
}
