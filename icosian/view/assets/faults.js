// Draws lost and delayed messages, crashed nodes, and the nodes of a failure. faults.py gives the data.

// The rounds in which delayed messages arrive.
const arrivalRounds = new Set(Object.values(data.faults.delayed).flat().map(([, , arrives]) => asRound(arrives)));

(() => {
  const { lost, delayed, stuck, allStuck, atFault, failedIn } = data.faults;
  const crashRounds = new Map(data.faults.crashes.map(([v, round]) => [v, asRound(round)]));
  const later = (round, other) => (round < other ? asRound(other) : round);
  const [ALARM, LATE] = ["#c1121f", "#b36b00"];
  const MOST_MARKS = 600;
  const departures = Object.entries(delayed).map(([sent, messages]) => ({
    sent: asRound(sent), messages, last: messages.reduce((last, [, , arrives]) => later(last, arrives), asRound(0)),
  }));
  const sampled = (all) => all.filter((_, at) => at % Math.ceil(all.length / MOST_MARKS) === 0);

  function cross({ pen }, [x, y], reach, color, width) {
    Object.assign(pen, { strokeStyle: color, lineWidth: width });
    for (const side of [-reach, reach]) {
      pen.beginPath();
      pen.moveTo(x - reach, y - side);
      pen.lineTo(x + reach, y + side);
      pen.stroke();
    }
  }

  // From the sender's rim, at 0, to the receiver's.
  function along({ points, radius }, u, v, fraction) {
    const rim = Math.min(0.5, radius / Math.hypot(points[v][0] - points[u][0], points[v][1] - points[u][1]));
    return mix(points[u], points[v], rim + fraction * (1 - 2 * rim));
  }

  // An older trace does not say what for.
  function waitsOf(v) {
    const waits = data.faults.waits.filter(([, nodes]) => nodes.includes(v));
    return waits.length ? waits.map(([wanted]) => `stuck: it waits for ${wanted}`) : "stuck: it still waits";
  }

  const now = {}; // What this frame has.

  addLayer({
    order: 2,
    faults: now,

    show({ frame, index }) {
      const atEnd = index === frames.length - 1;
      const round = later(frame.round, atEnd ? failedIn : 0);
      now.lost = lost[frame.round] ?? [];
      now.late = departures
        .filter(({ sent, last }) => sent <= round && round < last)
        .flatMap(({ sent, messages }) => messages.filter(([, , arrives]) => round < arrives).map((one) => [...one, sent]));
      now.marks = { lost: sampled(now.lost), late: sampled(now.late) };
      now.crashed = new Set([...crashRounds].filter(([, from]) => from <= round).map(([v]) => v));
      now.stuck = new Set(atEnd ? stuck : []);
      now.atFault = atEnd ? atFault : [];
    },

    style(v) {
      return now.crashed.has(v) ? { fill: "#c4c4cc" } : {};
    },

    under(stage) {
      const { lost, late } = now.marks;
      if (lost.length < 200) stage.lines(lost, ALARM, 1.5, [2, 5]);
      if (late.length < 200) stage.lines(late.map(([u, v]) => [u, v]), LATE, 1, [5, 5]);
    },

    over(stage) {
      const { points, radius, frame, t } = stage;
      const size = Math.max(2, Math.min(5, radius / 2));
      for (const [u, v] of now.marks.lost) cross(stage, along(stage, u, v, 0.75), size, ALARM, size / 2);
      for (const [u, v, arrives, sent] of now.marks.late) {
        // It leaves with its round's other messages, and then creeps over the rest of the edge.
        const fraction = frame.round === sent ? 0.15 + 0.5 * t : 0.65 + (0.3 * (Number(frame.round - sent) - 1 + t)) / (Number(asRound(arrives) - sent) - 1);
        stage.circle(along(stage, u, v, fraction), size, LATE, size / 2);
      }
      for (const v of now.crashed) cross(stage, points[v], radius + 2, "#111", 2);
      for (const v of now.stuck) stage.circle(points[v], radius + Math.min(4, radius / 2), ALARM, Math.min(3, radius / 3));
      for (const v of now.atFault) [4, 10].forEach((gap) => stage.circle(points[v], radius + gap, ALARM, 3));
    },

    describe(v) {
      return [
        now.crashed.has(v) ? `crashed in round ${number(crashRounds.get(v))}` : [],
        now.stuck.has(v) ? waitsOf(v) : [],
        now.atFault.includes(v) ? "at fault" : [],
      ].flat();
    },
  });

  // Faults are painted last, but head the legend.
  addLayer({
    order: -2,
    legend() {
      const counted = (count, mark, color, text) => (count ? { mark, color, text: `${text} (${number(count)})` } : []);
      return [
        now.atFault.map((v) => ({ mark: "◎", color: ALARM, text: `the node at fault: ${data.labels[v]}` })),
        counted(now.stuck.size, "◯", ALARM, allStuck ? "a stuck node" : "the first stuck node"),
        counted(now.crashed.size, "✕", "#111", "a crashed node"),
        counted(now.lost.length, "×", ALARM, "a lost message"),
        now.late.length ? { mark: "○", color: LATE, text: "a delayed message, on its way" } : [],
      ].flat();
    },
  });
})();
