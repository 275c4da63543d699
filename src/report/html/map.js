// The map of duplication: a treemap of one folder.
/* global head, files, element, byId, counted, percent */
/* exported folderTree, drawMap */

/**
 * A folder or a file. The path of a folder ends in a slash.
 * @typedef {{name: string, path: string, lines: number, duplicated: number, children: Map<string, Area>,
 *   parent?: Area}} Area
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 */

/** The percentage that gets the strongest colour: some three times that of all code, in steps of 10. */
const HOTTEST = Math.min(100, 10 * Math.ceil((30 * head.summary.duplicated_lines) / head.summary.lines) || 10);

/** @param {string} name */
function folderTree(name) {
  /** @type {Area} */
  const root = { name, path: "", lines: 0, duplicated: 0, children: new Map() };
  for (const file of files) {
    const chain = [root];
    for (const part of file.path.split(/(?<=\/)/)) {
      const parent = chain[chain.length - 1];
      const area = parent.children.get(part) ?? { name: part, path: parent.path + part, lines: 0, duplicated: 0, children: new Map(), parent };
      parent.children.set(part, area);
      chain.push(area);
    }
    for (const area of chain) {
      area.lines += file.lines;
      area.duplicated += file.duplicated;
    }
  }
  joinLoneFolders(root);
  return root;
}

/**
 * Makes one step of `src/main/java/`.
 * @param {Area} area
 */
function joinLoneFolders(area) {
  for (let [only] = area.children.values(); area.children.size === 1 && only.children.size; [only] = area.children.values()) {
    Object.assign(area, { name: area.parent ? area.name + only.name : area.name, path: only.path, children: only.children });
  }
  for (const child of area.children.values()) {
    child.parent = area;
    joinLoneFolders(child);
  }
}

/**
 * Bruls, Huizing and van Wijk's squarified layout: a strip along the shorter side takes tiles for as
 * long as they get nearer to squares.
 * @param {number[]} sizes Largest first.
 * @param {Box} free
 */
function squarify(sizes, free) {
  const scale = (free.width * free.height) / sizes.reduce((sum, size) => sum + size, 0);
  const areas = sizes.map((size) => size * scale);
  /** @type {Box[]} */
  const boxes = [];
  while (boxes.length < areas.length) {
    const [first, isWide, side] = [boxes.length, free.width >= free.height, Math.min(free.width, free.height)];
    const worst = (/** @type {number} */ sum, /** @type {number} */ least) =>
      Math.max((side ** 2 * areas[first]) / sum ** 2, sum ** 2 / (side ** 2 * least));
    let [end, sum] = [first + 1, areas[first]];
    while (end < areas.length && worst(sum + areas[end], areas[end]) <= worst(sum, areas[end - 1])) {
      sum += areas[end++];
    }
    const depth = sum / side;
    let offset = 0;
    for (const length of areas.slice(first, end).map((area) => area / depth)) {
      boxes.push(isWide ? { x: free.x, y: free.y + offset, width: depth, height: length } : { x: free.x + offset, y: free.y, width: length, height: depth });
      offset += length;
    }
    free = isWide ? { ...free, x: free.x + depth, width: free.width - depth } : { ...free, y: free.y + depth, height: free.height - depth };
  }
  return boxes;
}

/**
 * @param {Area} current
 * @param {(area: Area) => void} choose
 */
function drawMap(current, choose) {
  const trail = [];
  for (let /** @type {Area | undefined} */ area = current; area; area = area.parent) {
    const step = area;
    trail.unshift(" › ", element("button", { disabled: step === current, onclick: () => choose(step) }, [step.name.replace(/(?<=.)\/$/, "")]));
  }
  byId("trail").replaceChildren(...trail.slice(1));

  const map = byId("map");
  const folder = current.children.size ? current : (current.parent ?? current);
  const shown = [...folder.children.values()].filter((area) => area.lines).sort((a, b) => b.lines - a.lines);
  const boxes = squarify(shown.map((area) => area.lines), { x: 0, y: 0, width: map.clientWidth, height: map.clientHeight });
  map.replaceChildren();
  byId("hottest").textContent = HOTTEST < 100 ? `${HOTTEST}% or more` : "100%";
  shown.forEach((area, at) => {
    const { x, y, width, height } = boxes[at];
    const facts = `${percent(area.duplicated, area.lines)} of ${counted(area.lines, "line")}`;
    const captions = [element("b", {}, [area.name]), element("span", {}, [facts])].slice(0, width < 40 ? 0 : Math.floor(height / 21));
    const tile = element("button", { className: "tile", title: `${area.path}\n${facts}`, onclick: () => choose(area) }, captions);
    const heat = Math.min(100, 100 * ((100 * area.duplicated) / area.lines / HOTTEST));
    const background = `color-mix(in oklab, var(--hot) ${heat}%, var(--cold))`;
    const opacity = folder === current || area === current ? "1" : "0.4";
    Object.assign(tile.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px`, background, opacity });
    map.append(tile);
  });
}
