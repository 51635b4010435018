// @ts-check
// What the space-time diagram shows: its rounds, its nodes, what they do, and a causal past.

/**
 * @typedef {object} Choice A node's moment, or a message and the moment of its sending.
 * @property {number} node
 * @property {Round} round
 * @property {Message} [message]
 *
 * @typedef {object} Past
 * @property {Map<number, Round>} reach Each node's last round that can have had an effect.
 * @property {Set<Message>} messages
 *
 * @typedef {object} Doings What a node does in a frame.
 * @property {boolean} busy An output alone makes no node busy: the trace does not date it.
 * @property {string[]} states What it shows anew, and in the last frame its output.
 * @property {string[]} events
 *
 * @typedef {{name: string, output: boolean, texts: string[], changes: number[]}} ShownKey
 */

const MOST_LINES = 32;

/** @type {(a: Round, b: Round) => number} */
const byRound = (a, b) => Number(a - b);

/**
 * A column for each frame, and for each other round in which a message is sent or due.
 * @type {() => {rounds: Round[], columnOf: (round: Round) => number, frameOf: Map<Round, number>}}
 */
const timeAxis = remembering(() => {
  const due = allMail.flatMap(({ round, sends }) => (sends.length ? [toRound(round) + toRound(1)] : []));
  const late = delayedMessages().map(({ arrives }) => arrives);
  const rounds = [...new Set([...allMail.map(({ round }) => toRound(round)), ...due, ...late])].sort(byRound);
  const columns = new Map(rounds.map((round, column) => [round, column]));
  return {
    rounds,
    columnOf: (/** @type {Round} */ round) => columns.get(round) ?? -1,
    frameOf: new Map(allFrames.map(({ round }, index) => [round, index])),
  };
});

/** @type {(index: number) => boolean} Whether the page keeps only some of a frame's messages. */
const isSampled = remembering((/** @type {number} */ index) => {
  const { types, sends } = allFrames[index];
  return types.reduce((sum, [, count]) => sum + count, 0) > sends.reduce((sum, send) => sum + send.length - 2, 0);
});

/** The engine's events have marks of their own. A protocol's namesake ends in a note in brackets. */
const ENGINE_EVENT = /^(state|lost|crash)\(.*[^\]]$/s;

/** @type {(node: number) => Map<number, Doings>} By frame. */
const doingsOf = remembering((/** @type {number} */ node) => {
  /** @type {Map<number, Doings>} */
  const all = new Map();
  const at = (/** @type {number} */ index, busy = true) => {
    const doings = all.get(index) ?? { busy, states: [], events: [] };
    doings.busy ||= busy;
    all.set(index, doings);
    return doings;
  };
  for (const { name, output, texts, changes } of /** @type {ShownKey[]} */ (data.shown.keys)) {
    for (let k = 0, last = -1; k < changes.length; k += 3) {
      if (changes[k + 1] !== node) continue;
      const { states } = at(changes[k], !output);
      if (changes[k + 2] !== last) states.push(`${name}=${texts[changes[k + 2]]}`);
      last = changes[k + 2];
    }
  }
  for (const [index, text] of activity()[node]) {
    const { events } = at(index);
    if (text !== undefined) events.push(text);
  }
  return all;
});

/** @type {() => [number, string?][][]} For each node, the frames in which it sends, or logs a text. */
const activity = remembering(() => {
  /** @type {[number, string?][][]} */
  const lists = data.labels.map(() => []);
  allFrames.forEach(({ sends, events }, index) => {
    for (const [v] of sends) lists[v].push([index]);
    for (const [v, text] of events) if (!ENGINE_EVENT.test(data.texts[text])) lists[v].push([index, data.texts[text]]);
  });
  return lists;
});

/** All that a node has shown up to a frame, as it stands then. @type {(node: number, index: number) => string[]} */
const stateOf = (node, index) => /** @type {ShownKey[]} */ (data.shown.keys).flatMap(({ name, texts, changes }) => {
  let value = -1;
  for (let k = 0; changes[k] <= index; k += 3) if (changes[k + 1] === node) value = changes[k + 2];
  return value < 0 ? [] : `${name} = ${texts[value]}`;
});

/** @type {(node: number) => Message[]} */
const mailAt = remembering((/** @type {number} */ node) => allMessages().filter(({ from, to }) => from === node || to === node));

/**
 * The nodes that get a line, and a sentence if those are not all. Of too many partners, it takes
 * those whose mail is nearest to the rounds in view.
 * @param {number | null} selected
 * @param {Round} first
 * @param {Round} last
 * @returns {{nodes: number[], center: number | null, scope: string}}
 */
function linesFor(selected, first, last) {
  if (n <= MOST_LINES) return { nodes: [...data.labels.keys()], center: selected, scope: "" };
  const center = selected ?? data.faults.atFault[0] ?? allMessages()[0]?.from ?? 0;
  /** @type {Map<number, number>} */
  const distances = new Map();
  for (const { from, to, sent, arrives } of mailAt(center)) {
    const [other, distance] = [from + to - center, Math.max(0, Number(first - arrives), Number(sent - last))];
    distances.set(other, Math.min(distance, distances.get(other) ?? Infinity));
  }
  const partners = [...distances].sort((a, b) => a[1] - b[1]).slice(0, MOST_LINES - 1).map(([v]) => v).sort((a, b) => a - b);
  const part = partners.length < distances.size ? `${partners.length} of ` : "";
  const scope = `Of ${number(n)} nodes, this shows node ${data.labels[center]} and ${part}the ${number(distances.size)} that it talks to.`;
  partners.splice(partners.length >> 1, 0, center);
  return { nodes: partners, center, scope: selected === null ? `${scope} Click or type another.` : scope };
}

/** A choice as the link holds it: a round and a node, and for a message its receiver. @param {Choice} choice */
const choiceKey = ({ round, node, message }) => [round, node, ...(message ? [message.to] : [])].join("_");

/** @type {(key: string) => (Choice & Past) | null} Null if the key names nothing on this page. */
function pastOf(key) {
  if (!/^\d+_\d+(_\d+)?$/.test(key)) return null;
  const [when, ...ends] = key.split("_");
  const [round, [node, to]] = [toRound(when), ends.map(Number)];
  const message = to === undefined ? undefined : mailAt(node).find((one) => one.sent === round && one.from === node && one.to === to);
  if (node >= n || timeAxis().columnOf(round) < 0 || (to !== undefined && !message)) return null;
  const [reach, messages, all] = [new Map([[node, round]]), new Set(message ? [message] : []), allMessages()];
  // A node reads its mail before it sends, and mail takes a round, so one pass backward finds all.
  for (let at = all.length - 1; at >= 0; at--) {
    const { from, to: receiver, sent, arrives, fate } = all[at];
    if (fate !== "delivered" || arrives > (reach.get(receiver) ?? 0)) continue;
    messages.add(all[at]);
    if (sent > (reach.get(from) ?? 0)) reach.set(from, sent);
  }
  return { node, round, message, reach, messages };
}

/** @param {Choice & Past} past */
function pastInWords({ node, round, message, reach, messages }) {
  const { labels } = data;
  const what = message ? `${message.type} from ${labels[node]} to ${labels[message.to]}` : `node ${labels[node]}`;
  /** @type {(count: number, noun: string) => string} */
  const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
  const size = `${counted(reach.size, "node")} and ${counted(messages.size - (message ? 1 : 0), "message")}`;
  const partial = allFrames[0].round > 1 || allFrames.some((frame, index) => frame.round < round && isSampled(index));
  return `The causal past of ${what} in round ${number(round)}: ${size}${partial ? ", of the mail that this page has" : ""}.`;
}
