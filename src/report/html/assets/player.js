// @ts-check
// Makes each player of the page step. Text from the user's program only ever becomes text nodes.
"use strict";

/** @typedef {[line: number, start: number, end: number]} Place */
/** @typedef {[name: number, value: number]} Pair Two indices into `Film.texts`. */
/** @typedef {{status: number, next: Place | null, moved: boolean, did: Place | null, notes: number[]}} Actor */
/** @typedef {{actors: (Actor | null)[], variables: Pair[], queues: Pair[]}} Frame */
/** @typedef {{frames: Frame[], texts: string[]}} Film Frame 0 is the start, and frame n follows row n. */

/** @type {(root: ParentNode, selector: string) => HTMLElement[]} */
const all = (root, selector) => [.../** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll(selector))];

/** @type {(tag: string, ...children: (Node | string)[]) => HTMLElement} */
const element = (tag, ...children) => {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
};

/**
 * Scrolls `box` alone, and not the page, until `inner` shows.
 * @param {HTMLElement} box
 * @param {HTMLElement} inner
 */
function reveal(box, inner) {
  const top = inner.getBoundingClientRect().top - box.getBoundingClientRect().top;
  if (top < 2 * inner.offsetHeight || top > box.clientHeight - 2 * inner.offsetHeight) {
    box.scrollTop += top - box.clientHeight / 2;
  }
}

/**
 * @param {HTMLElement} column
 * @param {Actor | null} actor `null` before the process has started.
 * @param {string[]} texts
 */
function drawProcess(column, actor, texts) {
  const lines = all(column, ".line");
  for (const line of all(column, ".next, .did")) {
    line.classList.remove("next", "did");
    const [code] = all(line, "code");
    code.replaceChildren(code.textContent ?? "");
  }
  const status = actor ? texts[actor.status] : "not started";
  column.dataset.status = status;
  column.classList.toggle("moved", actor?.moved ?? false);
  all(column, ".activity")[0].textContent = status;
  all(column, ".notes")[0].replaceChildren(...(actor?.notes ?? []).map((note) => element("li", texts[note])));
  if (actor?.did) lines[actor.did[0]].classList.add("did");
  if (actor?.next) {
    const [index, start, end] = actor.next;
    const [code] = all(lines[index], "code");
    const text = code.textContent ?? "";
    code.replaceChildren(text.slice(0, start), element("mark", text.slice(start, end)), text.slice(end));
    lines[index].classList.add("next");
    reveal(all(column, ".code")[0], lines[index]);
  }
}

/**
 * @param {HTMLElement} table
 * @param {Pair[]} pairs
 * @param {Pair[]} before The same table one step earlier.
 * @param {string[]} texts
 */
function drawPairs(table, pairs, before, texts) {
  const rows = pairs.map(([name, value]) => {
    const row = element("tr", element("th", texts[name]), element("td", texts[value]));
    row.classList.toggle("changed", !before.some((pair) => pair[0] === name && pair[1] === value));
    return row;
  });
  table.replaceChildren(...(rows.length > 0 ? rows : [element("tr", element("td", "none"))]));
}

/**
 * Returns what the player does with a key: `false` if the key is not one of its own.
 * @param {HTMLElement} player
 * @returns {(key: string) => boolean}
 */
function animate(player) {
  /** @type {Film} */
  const { frames, texts } = JSON.parse(all(player, "script")[0].textContent ?? "");
  const rows = all(player, "tr.step");
  const slider = /** @type {HTMLInputElement} */ (all(player, "input")[0]);
  const cycleStart = rows.findIndex((row) => row.classList.contains("cycle")) + 1;
  const cells = (/** @type {number} */ frame) => all(rows[frame - 1], "td").map((cell) => cell.textContent);
  let current = 0;

  /** @returns {(Node | string)[]} */
  function caption() {
    if (current === 0) return [rows.length > 0 ? "Before the first step. Press Step, or the → key." : "At the start."];
    const [number, process, , source, effect] = cells(current);
    const cycle = cycleStart > 0 && current >= cycleStart ? ", ↻ in the cycle" : "";
    const heading = element("b", `Step ${number} of ${cells(rows.length)[0]}${cycle}: ${process}`);
    return [heading, " ", element("code", source ?? ""), ` ${effect}`];
  }

  /** @param {number} wanted */
  function show(wanted) {
    current = Math.max(0, Math.min(rows.length, wanted));
    const [frame, before] = [frames[current], frames[Math.max(0, current - 1)]];
    all(player, ".process").forEach((column, index) => drawProcess(column, frame.actors[index], texts));
    drawPairs(all(player, ".variables")[0], frame.variables, before.variables, texts);
    drawPairs(all(player, ".queues")[0], frame.queues, before.queues, texts);
    all(player, ".caption")[0].replaceChildren(...caption());
    rows.forEach((row, index) => row.classList.toggle("current", index + 1 === current));
    if (rows.length > 0) reveal(all(player, ".steps")[0], rows[Math.max(0, current - 1)]);
    slider.value = String(current);
  }

  /** @type {Record<string, () => void>} */
  const moves = {
    first: () => show(0),
    back: () => show(current - 1),
    next: () => show(current === rows.length && cycleStart > 0 ? cycleStart : current + 1),
    last: () => show(rows.length),
  };
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = { Home: moves.first, ArrowLeft: moves.back, ArrowRight: moves.next, End: moves.last };

  for (const button of all(player, "button")) button.addEventListener("click", moves[button.dataset.go ?? ""]);
  rows.forEach((row, index) => row.addEventListener("click", () => show(index + 1)));
  slider.addEventListener("input", () => show(Number(slider.value)));
  for (const part of all(player, "[hidden]")) part.hidden = false;
  show(0);
  return (key) => {
    keys[key]?.();
    return key in keys;
  };
}

const players = all(document, ".player").map((root) => ({ root, press: animate(root) }));

// At a projector nobody wants to click first, so the arrows go to whichever player fills most of the window.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const shown = (/** @type {HTMLElement} */ root) => {
    const { top, bottom } = root.getBoundingClientRect();
    return Math.min(bottom, innerHeight) - Math.max(top, 0);
  };
  const visible = players.filter(({ root }) => shown(root) > 0).sort((a, b) => shown(b.root) - shown(a.root));
  const focused = visible.find(({ root }) => root.contains(document.activeElement));
  const target = focused ?? (event.key.startsWith("Arrow") ? visible[0] : undefined);
  if (target?.press(event.key)) event.preventDefault();
});
