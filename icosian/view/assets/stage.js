// Draws the network.

const MOST_DRAWN = 1200;

// Sizes a canvas for the screen's pixels, and returns a pen that draws in CSS pixels.
function penFor(canvas) {
  const room = { x: 0, y: 0, w: Math.max(canvas.clientWidth, 50), h: Math.max(canvas.clientHeight, 50) };
  const [width, height] = [room.w, room.h].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, room.w, room.h);
  return { pen, room };
}

function mix(from, to, t) {
  return [from[0] + (to[0] - from[0]) * t, from[1] + (to[1] - from[1]) * t];
}

// The messages to draw in a frame, and how many there really are.
function flights(frame) {
  const all = frame.sends.flatMap(([from, , ...to]) => to.map((v) => [from, v]));
  const stride = Math.ceil(all.length / MOST_DRAWN);
  const total = frame.types.reduce((sum, [, count]) => sum + count, 0);
  return { shown: all.filter((_, at) => at % stride === 0), kept: all.length, total };
}

class Stage {
  constructor(canvas) {
    this.canvas = canvas;
    this.graphEdges = [];
    for (let at = 0; at < data.edges?.length; at += 2) this.graphEdges.push(data.edges.slice(at, at + 2));
  }

  // Nodes lag one frame behind the edges. So a rotation or a bridge first shows as in a textbook,
  // with its new edges across the old picture, which then untangles.
  show(index, glide) {
    const { room } = penFor(this.canvas);
    this.state = stateAt(index);
    const before = stateAt(Math.max(index - 1, 0));
    const regrouped = ["classes", "parents", "whole"].some((key) => before[key] !== this.state[key]);
    this.to = layout(regrouped ? this.state : before, room);
    this.from = glide && this.points ? this.points : this.to.points;
    this.frame = frames[index];
    this.flights = flights(this.frame);
  }

  // `t` runs from 0 to 1 through a round.
  draw(t, selected) {
    const { state } = this;
    this.pen = penFor(this.canvas).pen;
    const eased = 1 - (1 - Math.min(1, 1.6 * t)) ** 2;
    this.points = this.to.points.map((to, v) => mix(this.from[v], to, eased));
    this.radius = Math.max(2, Math.min(14, this.to.spacing * 0.38));
    const width = Math.max(2, Math.min(4, this.radius / 2));

    const plain = !state.strands.size && !state.parents;
    const faint = Math.min(0.45, 8 / Math.sqrt(this.graphEdges.length)) * (plain ? 1 : 0.25);
    this.lines(this.graphEdges, `rgba(70, 70, 70, ${faint})`, 1);
    if (state.parents) {
      const edges = state.parents.map((parent, v) => [v, parent ?? v]);
      this.lines(edges, PALETTE[3], n > 300 ? 0.7 : 2);
    }
    this.drawFlights(0.1 + 0.45 * t);
    this.drawn = new Map([...state.strands].map(([id, s]) => [id, edgesOf(s.nodes, s.closed)]));
    this.drawStrands(width);
    this.drawNodes(selected);
  }

  drawStrands(width) {
    const { state } = this;
    // On the ports' path every other edge stands for a whole class, which gives that edge up.
    const ports = this.drawn.get(PORTS) ?? [];
    const given = new Set(ports.filter((_, at) => at % 2 === 0).flat());
    const real = ([u, v]) => !(given.has(u) && given.has(v) && state.classes[u] === state.classes[v]);
    for (const [id, edges] of this.drawn) {
      const batches = new Map();
      for (const edge of edges.filter(real)) {
        const [a, b] = edge.map((v) => this.colorOf(v));
        const color = id === PORTS || a !== b ? "#111" : a;
        (batches.get(color) ?? batches.set(color, []).get(color)).push(edge);
      }
      for (const [color, batch] of batches) this.lines(batch, color, width);
    }
    for (const { marked } of state.strands.values()) this.lines(marked.filter(real), NEW, 2 * width);
    this.lines(state.inserted, NEW, state.inserted.length > 100 ? 1 : width);
  }

  drawFlights(t) {
    const { pen, points } = this;
    const { shown } = this.flights;
    const strength = Math.min(0.6, 2 / Math.sqrt(shown.length));
    this.lines(shown, `rgba(17, 17, 17, ${strength})`, 1);
    pen.fillStyle = shown.length > 200 ? "rgba(17, 17, 17, 0.6)" : "#111";
    const size = Math.max(1.5, Math.min(5, 25 / Math.sqrt(shown.length)));
    for (const [from, to] of shown) this.disc(mix(points[from], points[to], t), size);
  }

  drawNodes(selected) {
    const { pen, points, radius, state } = this;
    const active = new Set([...state.placed, ...[...state.strands.values()].flatMap((s) => s.nodes)]);
    const plain = !state.strands.size && !state.parents;
    if (plain) this.frame.sends.forEach(([from]) => active.add(from));
    const marked = [...state.strands.values()].flatMap((s) => s.marked.map(([, v]) => v));
    const lit = new Set(plain ? this.frame.events.map(([v]) => v) : marked);
    points.forEach((point, v) => {
      pen.fillStyle = lit.has(v) ? NEW : active.has(v) ? this.colorOf(v) : "#aab";
      this.disc(point, radius);
    });
    pen.fillStyle = "#111";
    if (state.parents) this.disc(points[state.parents.indexOf(null)], Math.max(7, radius));
    for (const { nodes, closed } of state.strands.values()) {
      if (closed) continue;
      const [x, y] = points[nodes[0]];
      pen.fillRect(x - radius - 1, y - radius - 1, 2 * radius + 2, 2 * radius + 2);
      this.circle(points[nodes.at(-1)], radius + 3, "#111");
    }
    if (radius >= 8) {
      Object.assign(pen, { fillStyle: "#fff", textAlign: "center", textBaseline: "middle" });
      pen.font = `bold ${Math.round(radius * 1.05)}px system-ui, sans-serif`;
      points.forEach(([x, y], v) => {
        pen.fillStyle = active.has(v) || lit.has(v) || state.parents?.[v] === null ? "#fff" : "#111";
        const label = data.labels[v];
        pen.fillText(label.length > 5 ? `${label.slice(0, 4)}…` : label, x, y + 1, 1.8 * radius);
      });
    }
    if (selected !== null) this.circle(points[selected], radius + 7, NEW);
  }

  colorOf(v) {
    return PALETTE[((this.state.classes?.[v] ?? 1) - 1) % 5];
  }

  lines(edges, color, width) {
    const { pen, points } = this;
    Object.assign(pen, { strokeStyle: color, lineWidth: width, lineCap: "round" });
    for (const [u, v] of edges) {
      pen.beginPath(); // One long path that crosses itself is far slower to stroke.
      pen.moveTo(...points[u]);
      pen.lineTo(...points[v]);
      pen.stroke();
    }
  }

  disc([x, y], radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.fill();
  }

  circle([x, y], radius, color) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: 2.5 });
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.stroke();
  }

  nodeNear(x, y) {
    const distances = this.points.map(([a, b]) => Math.hypot(a - x, b - y));
    const nearest = distances.reduce((best, d, v) => (d < distances[best] ? v : best), 0);
    return distances[nearest] <= this.radius + 12 ? nearest : null;
  }
}
