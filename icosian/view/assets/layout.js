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

// Puts a strand's nodes on its ring. After a rotation, a node keeps its old place until it hears,
// and steps inside if one that has heard needs that place.
function placeOnRing(points, { nodes, waiting }, ring, slots) {
  const aside = { ...ring, radius: 0.85 * ring.radius };
  nodes.forEach((v, at) => {
    const old = waiting.get(v);
    const displaced = old !== undefined && !waiting.has(nodes[old]);
    points[v] = onRing(displaced ? aside : ring, (old ?? at) / slots);
  });
}

function placeInside(points, nodes, ring) {
  const inner = { ...ring, radius: 0.7 * ring.radius };
  nodes.forEach((v, rank) => (points[v] = inDisc(inner, rank, nodes.length)));
}

// One ring for each color.
function ringLayout(state, room) {
  const [points, members, titles] = [[], new Map(), new Map()];
  data.labels.forEach((_, v) => {
    const color = state.rings ? state.rings[v] : 1;
    (members.get(color) ?? members.set(color, []).get(color)).push(v);
  });
  const colors = Math.max(...members.keys());
  // Nodes that never join a path, in an attempt that fails, wait along the bottom.
  members.get(null)?.forEach((v, rank, all) => {
    points[v] = [(room.w * (rank + 0.5)) / all.length, room.h - 4];
  });
  members.delete(null);
  let length = 0;
  for (const [color, nodes] of members) placeInside(points, nodes, ringFor(color, 1, colors, room));
  const merged = (color) => [...state.strands].some(([id, { width }]) => id < color && color < id + width);
  for (const color of [...members.keys()].filter((color) => !merged(color))) {
    const strand = state.strands.get(color);
    const ring = ringFor(color, strand?.width ?? 1, colors, room);
    if (strand) placeOnRing(points, strand, ring, strand.closed ? strand.nodes.length : members.get(color).length);
    length += TURN * ring.radius;
    const last = Math.min(color + (strand?.width ?? 1) - 1, colors);
    const words = `${ring.radius < 70 ? "" : last > color ? "Colors " : "Color "}${color}${last > color ? `–${last}` : ""}`;
    const half = 3.5 * words.length;
    const point = [Math.max(half + 2, ring.x - 0.65 * ring.radius - half), ring.y - ring.radius];
    titles.set(color, { point, words, space: ring.radius });
  }
  return { points, titles, spacing: length / n };
}

// Strand 1 on a large ring, with the free nodes inside. Beside it are the other strands: cycles
// as small rings, and paths as rows.
function yardLayout(state, room) {
  const others = Object.keys(state.yard).map(Number).filter((id) => id !== 1);
  const share = others.length ? 0.65 : 1;
  const [main, yard] = room.w >= room.h
    ? [{ ...room, w: share * room.w }, { ...room, x: share * room.w, w: (1 - share) * room.w }]
    : [{ ...room, h: share * room.h }, { ...room, y: share * room.h, h: (1 - share) * room.h }];
  const [ring, points, titles] = [ringFor(1, 1, 1, main), [], new Map()];
  placeInside(points, [...data.labels.keys()], ring);
  const longest = Math.max(...others.map((id) => state.yard[id]));
  const step = Math.min((yard.w - 3 * MARGIN) / longest, 40);
  let spacing = (TURN * ring.radius) / n;
  for (const [id, strand] of state.strands) {
    const [rank, size] = [others.indexOf(id), strand.nodes.length];
    if (id === 1) {
      placeOnRing(points, strand, ring, Math.max(state.yard[1], size + !strand.closed));
    } else if (strand.closed) {
      const cell = ringFor(rank + 1, 1, others.length, yard);
      const radius = Math.min(cell.radius, Math.max(10, (1.5 * ring.radius * size) / n));
      placeOnRing(points, strand, { ...cell, radius }, size);
    } else {
      const y = yard.y + (yard.h * (rank + 0.5)) / others.length;
      strand.nodes.forEach((v, at) => (points[v] = [yard.x + 2.5 * MARGIN + at * step, y]));
      titles.set(id, { point: [yard.x + MARGIN / 2, y], words: String(id), space: yard.h / others.length });
      spacing = Math.min(spacing, step);
    }
  }
  return { points, titles, spacing };
}

// Returns each node's point, the room that a node has, and where each strand's number stands.
function layout(state, room) {
  const whole = ringFor(1, 1, 1, room);
  const loose = (1.2 * whole.radius) / Math.sqrt(n);
  if (state.tree) return { points: treeLayout(state.tree, room, whole), spacing: (TURN * whole.radius) / n };
  if (!state.strands.size && !state.rings?.some(Boolean)) return { points: graphLayout(room, whole), spacing: loose };
  const found = state.yard ? yardLayout(state, room) : ringLayout(state, room);
  return { ...found, spacing: Math.min(found.spacing, loose) };
}
