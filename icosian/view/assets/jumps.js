// Where the jump buttons can stop, and what playing skips.

const SHORTEST_LULL = 3;
const isStill = ({ types, events, ops }) => !types.length && !events.length && !ops.length;

// If nothing happens for some frames from this one on, the frame that ends the lull. Else this one.
function endOfLull(index) {
  let end = index;
  while (end < frames.length - 1 && isStill(frames[end]) && (end === index || !arrivalRounds.has(frames[end].round))) end++;
  return end - index >= SHORTEST_LULL ? end : index;
}

// Returns [value, text, frame indices] for each kind of stop that this run has.
function jumpKinds() {
  const where = (test) => [...frames.keys()].filter((at) => test(frames[at], at));
  // An event's text reads name(fields), and then a note in brackets if its name is also the engine's.
  const nameIn = (text) => text.split("(", 1)[0] + (text.match(/ \[[^[]*\]$/)?.[0] ?? "");
  const names = frames.map(({ events }) => new Set(events.map(([, text]) => nameIn(data.texts[text]))));
  let running = [];
  const phaseStarts = where(({ phases }) => {
    const starts = phases.some(([phase]) => !running.includes(phase));
    if (phases.length) running = phases.map(([phase]) => phase);
    return starts;
  });
  const byName = new Map();
  names.forEach((set, at) => set.forEach((name) => (byName.get(name) ?? byName.set(name, []).get(name)).push(at)));
  const kinds = [
    ["phase", "by phase", phaseStarts.length > 1 ? [...phaseStarts, frames.length - 1] : []],
    ["event", "by any event", where(({ events }) => events.length)],
    ...[...byName].map(([name, stops]) => [`event:${name}`, `by ${name}`, stops]),
    ...fromLayers("jumps").map(({ text, stops }) => [text, text, stops]),
  ];
  return [...kinds.filter(([, , stops]) => stops.length), ["ends", "to the ends", [0, frames.length - 1]]];
}
