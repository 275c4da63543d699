// The shared dependence graph. Its statements stand in the order of the first copy, with control
// dependences as arcs on their left, and data dependences on their right.
/* exported drawGraph */

const ROW = 30;
const BOX = 22;
const LETTER = 7.3;
/** With more data edges than this, only those of the statement under the pointer show their names. */
const MAX_NAMED_EDGES = 40;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, children = []) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, String(value)));
  children.forEach((child) => made.append(child));
  return made;
}

/**
 * How far out an arc swings.
 * @param {number} from
 * @param {number} to
 */
function reach(from, to) {
  return 30 * Math.abs(from - to) ** 0.6;
}

/**
 * @param {Graph} graph
 * @param {(line: number | undefined) => void} point Is told which line of the first copy is under the pointer.
 */
function drawGraph({ vertices, control, data }, point) {
  const numbers = vertices.map(([lines]) => lines.join(" · "));
  const gutter = LETTER * Math.max(...numbers.map((text) => text.length)) + 18;
  const width = gutter + LETTER * Math.max(...vertices.map(([, text]) => text.length)) + 10;
  const left = control.reduce((most, [from, to]) => Math.max(most, reach(from, to)), 0) + 4;
  const right = data.reduce((most, [from, to, name]) => Math.max(most, reach(from, to) + LETTER * name.length), 0) + 4;

  /** @type {SVGElement[][]} */
  const touching = vertices.map(() => []);
  const arc = (/** @type {string} */ kind, /** @type {number} */ from, /** @type {number} */ to, name = "") => {
    const [x, out] = kind === "data" ? [left + width, reach(from, to)] : [left, -reach(from, to)];
    const [start, end, bend] = [ROW * from + BOX / 2 + 5, ROW * to + BOX / 2 - 3, x + (out * 4) / 3];
    const curve = shape("path", { d: `M${x} ${start}C${bend} ${start} ${bend} ${end} ${x} ${end}`, "marker-end": `url(#${kind}-arrow)` });
    const edge = shape("g", { class: `edge ${kind}` }, [curve, shape("text", { x: x + out - 6, y: (start + end) / 2 + 4 }, [name])]);
    touching[from].push(edge);
    touching[to].push(edge);
    return edge;
  };
  const edges = [...control.map((edge) => arc("control", ...edge)), ...data.map((edge) => arc("data", ...edge))];
  const boxes = vertices.map(([lines, text], at) => {
    const box = shape("g", { class: "vertex", transform: `translate(${left} ${ROW * at + 1})` }, [
      shape("rect", { width, height: BOX, rx: 4 }),
      shape("text", { class: "lines", x: 6, y: 15 }, [numbers[at]]),
      shape("text", { x: gutter, y: 15 }, [text]),
    ]);
    box.onpointerenter = box.onpointerleave = ({ type }) => {
      const isLit = type === "pointerenter";
      [box, ...touching[at]].forEach((part) => part.classList.toggle("lit", isLit));
      point(isLit ? lines[0] : undefined);
    };
    return box;
  });
  const arrows = ["control", "data"].map((kind) =>
    shape("marker", { id: `${kind}-arrow`, markerWidth: 6, markerHeight: 6, refX: 6, refY: 3, orient: "auto" }, [shape("path", { d: "M0 0L6 3L0 6z" })]),
  );
  const size = { width: left + width + right, height: ROW * vertices.length };
  const look = { class: data.length > MAX_NAMED_EDGES ? "crowded" : "", role: "img", "aria-label": "The shared dependence graph" };
  return shape("svg", { ...size, ...look }, [...arrows, ...edges, ...boxes]);
}
