// Draws the network.

const MOST_DRAWN = 1200;

// Sizes a canvas for the screen's pixels, and returns a pen that draws in CSS pixels.
function penFor(canvas) {
  const room = { x: 0, y: 0, w: Math.max(canvas.clientWidth, 50), h: Math.max(canvas.clientHeight, 10) };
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
    this.selected = null;
    this.view = vendor.zoomIdentity;
    this.sees = ([x, y]) => x > -20 && y > -20 && x < this.room.w + 20 && y < this.room.h + 20;
    this.graphEdges = [];
    for (let at = 0; at < data.edges?.length; at += 2) this.graphEdges.push(data.edges.slice(at, at + 2));
  }

  show(index, glide) {
    const { room } = penFor(this.canvas);
    Object.assign(this, { index, room, frame: frames[index], state: stateAt(index) });
    this.graphStrength = 1; // A layer lowers it to fade the graph's own edges.
    this.flights = flights(this.frame);
    fromLayers("show", this);
    this.styles = data.labels.map((label, v) =>
      Object.assign({ fill: "#aab", label }, ...fromLayers("style", v, this)));
    this.from = glide && this.unzoomed ? this.unzoomed : this.to.points;
    this.look(this.view);
  }

  // `view` is the zoom and pan, as d3-zoom's transform.
  look(view) {
    Object.assign(this, { view, zoom: view.k, floor: new Floor(this.room) });
    this.radius = Math.max(2, Math.min(14, this.to.spacing * view.k * 0.38));
    this.labels = placeLabels(this.to.points.map((point) => view.apply(point)), this);
  }

  // `t` runs from 0 to 1 through a round.
  draw(t) {
    const eased = 1 - (1 - Math.min(1, 1.6 * t)) ** 2;
    this.t = t;
    this.unzoomed = this.to.points.map((to, v) => mix(this.from[v], to, eased));
    this.points = this.unzoomed.map((point) => this.view.apply(point));
    this.paint(penFor(this.canvas).pen);
  }

  paint(pen) {
    this.pen = pen;
    const faint = Math.min(0.45, 8 / Math.sqrt(this.graphEdges.length)) * this.graphStrength;
    if (faint) this.lines(this.graphEdges, `rgba(70, 70, 70, ${faint})`, 1);
    fromLayers("under", this);
    this.drawFlights();
    this.drawNodes();
    fromLayers("over", this);
    if (this.selected !== null) this.circle(this.points[this.selected], this.radius + 7, NEW);
  }

  // A message is an arrowhead that travels from its sender toward its receiver.
  drawFlights() {
    const { shown } = this.flights;
    const strength = Math.min(0.5, 2 / Math.sqrt(shown.length));
    const size = Math.max(5, Math.min(12, 70 / Math.sqrt(shown.length / this.zoom)));
    this.lines(shown, `rgba(17, 17, 17, ${strength})`, 1);
    this.pen.fillStyle = shown.length > 200 ? "rgba(17, 17, 17, 0.6)" : "#111";
    for (const [u, v] of shown) this.head(u, v, 0.15 + 0.55 * this.t, size);
  }

  drawNodes() {
    const { points, radius } = this;
    this.styles.forEach(({ fill, outline }, v) => {
      if (!this.sees(points[v])) return;
      this.disc(points[v], radius, fill);
      if (outline) this.circle(points[v], radius + 1, outline);
    });
    for (const { v, words, dx, dy, size, ink, beside, tag } of this.labels) {
      const [x, y] = points[v];
      if (tag) this.ground([x + dx, y + dy], words);
      if (beside) {
        const [a, b] = [dx, dy].map((side) => Math.sign(side) * (radius + STALK / 2));
        const [w, h] = dx ? [STALK, 1] : [1, STALK];
        Object.assign(this.pen, { fillStyle: ink }).fillRect(x + a - w / 2, y + b - h / 2, w, h);
      }
      this.text([x + dx, y + dy], words, ink, size);
    }
  }

  // An arrowhead that points from u to v. At `along` = 1 its tip touches v.
  head(u, v, along, size) {
    const { pen, points, radius } = this;
    const [dx, dy] = [points[v][0] - points[u][0], points[v][1] - points[u][1]];
    const length = Math.hypot(dx, dy);
    if (!length) return;
    const [x, y] = mix(points[u], points[v], (radius + size + along * (length - 2 * radius - size)) / length);
    if (!this.sees([x, y])) return;
    const [a, b] = [(dx / length) * size, (dy / length) * size];
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(x - a - 0.38 * b, y - b + 0.38 * a);
    pen.lineTo(x - a + 0.38 * b, y - b - 0.38 * a);
    pen.fill();
  }

  // Edges are pairs of nodes.
  lines(edges, color, width, dashes = []) {
    const { pen, points } = this;
    Object.assign(pen, { strokeStyle: color, lineWidth: width, lineCap: "round" });
    pen.setLineDash(dashes);
    for (const [u, v] of edges) {
      pen.beginPath(); // One long path that crosses itself is far slower to stroke.
      pen.moveTo(...points[u]);
      pen.lineTo(...points[v]);
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  // Lines with a head at their second node.
  arrows(edges, color, width, dashes = []) {
    this.lines(edges, color, width, dashes);
    this.pen.fillStyle = color;
    for (const [u, v] of edges) this.head(u, v, 1, 4 + 2.5 * width);
  }

  disc([x, y], radius, color = this.pen.fillStyle) {
    this.pen.fillStyle = color;
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.fill();
  }

  circle([x, y], radius, color, width = 2.5) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, TURN);
    this.pen.stroke();
  }

  // An outline, so that the node's label still shows.
  square([x, y], radius, color, width = 2.5) {
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width });
    this.pen.strokeRect(x - radius, y - radius, 2 * radius, 2 * radius);
  }

  // White under a label that lines may cross.
  ground([x, y], words) {
    const [w, h] = boxOf(words);
    Object.assign(this.pen, { fillStyle: "rgba(255, 255, 255, 0.85)" }).fillRect(x - w / 2, y - h / 2, w, h);
  }

  text([x, y], words, color = "#111", size = 12) {
    Object.assign(this.pen, { font: fontOf(size), fillStyle: color, textAlign: "center", textBaseline: "middle" });
    this.pen.fillText(words, x, y);
  }

  nodeNear(x, y) {
    const distances = this.points.map(([a, b]) => Math.hypot(a - x, b - y));
    const nearest = distances.reduce((best, d, v) => (d < distances[best] ? v : best), 0);
    return distances[nearest] <= this.radius + 12 ? nearest : null;
  }
}
