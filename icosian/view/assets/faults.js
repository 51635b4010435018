// Draws lost messages, crashed nodes, and the nodes of a failure. faults.py gives the data.

// The rounds in which delayed messages arrive.
const arrivalRounds = new Set(Object.values(data.faults.delayed).flat().map(([, , arrives]) => asRound(arrives)));

(() => {
  const { lost, stuck, allStuck, atFault, failedIn } = data.faults;
  const ALARM = "#c1121f";

  function cross({ pen }, [x, y], reach, color, width) {
    Object.assign(pen, { strokeStyle: color, lineWidth: width });
    for (const side of [-reach, reach]) {
      pen.beginPath();
      pen.moveTo(x - reach, y - side);
      pen.lineTo(x + reach, y + side);
      pen.stroke();
    }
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

    show(stage) {
      const { frame, index, flights: { shown } } = stage;
      const atEnd = index === frames.length - 1;
      const round = atEnd && failedIn > frame.round ? asRound(failedIn) : frame.round;
      now.lost = lost[frame.round] ?? [];
      now.crossed = shown.filter(({ fate }) => fate === "lost");
      now.late = shown.filter(isLate);
      stage.crashed = now.crashed = new Set([...crashRoundOf].filter(([, from]) => from <= round).map(([v]) => v));
      now.stuck = new Set(atEnd ? stuck : []);
      now.atFault = atEnd ? atFault : [];
    },

    style(v) {
      return now.crashed.has(v) ? { fill: "#c4c4cc" } : {};
    },

    under(stage) {
      if (now.crossed.length < 200) stage.lines(now.crossed.map(({ from, to }) => [from, to]), ALARM, 1.5, [2, 5]);
    },

    over(stage) {
      const { points, radius, headSize } = stage;
      for (const message of now.crossed) cross(stage, stage.spotOf(message, CROSS_AHEAD), headSize / 2.5, ALARM, headSize / 5);
      for (const v of now.crashed) cross(stage, points[v], radius + 2, "#111", 2);
      for (const v of now.stuck) stage.circle(points[v], radius + Math.min(4, radius / 2), ALARM, Math.min(3, radius / 3));
      for (const v of now.atFault) [4, 10].forEach((gap) => stage.circle(points[v], radius + gap, ALARM, 3));
    },

    describe(v) {
      return [
        now.crashed.has(v) ? `crashed in round ${number(crashRoundOf.get(v))}` : [],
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
        now.late.length ? { mark: "▷", text: "a delayed message, and the round in which it is due" } : [],
      ].flat();
    },
  });
})();
