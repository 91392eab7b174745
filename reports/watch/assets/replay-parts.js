// Numbers, elements and curves, for the other parts. Names reach the page only as text nodes.

const brief = (value, digits = 3) => {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  const isExtreme = size && (size < 1e-3 || size >= 1e7);
  const whole = size < 1000 ? digits : Math.max(digits, Math.floor(Math.log10(size)) + 1);
  const text = isExtreme ? value.toExponential(digits - 2) : Number(value.toPrecision(whole)).toLocaleString("en", { maximumFractionDigits: 9 });
  return text.replace(/^-/, "−");
};

// Two numbers, with as many digits as it takes to tell them apart. A recording keeps six.
const apart = (a, b) => {
  const digits = [3, 4, 5, 6, 7].find((n) => brief(a, n) !== brief(b, n)) ?? 3;
  return [brief(a, digits), brief(b, digits)];
};
const count = (value) => value.toLocaleString("en");
const sum = (values) => values.reduce((a, b) => a + b, 0);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const add = (parent, tag, attributes, text) => {
  const element = document.createElementNS(tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
};
const trace = (svg, points, look) => add(svg, "polyline", { points: points.join(" "), class: look });

const addRow = (table, cells, look = "", role = "cell") => {
  const row = add(table, "div", { role: "row", class: look });
  return cells.map((cell) => add(row, "span", { role }, cell));
};

// Rows of [name, value, class], each with a bar.
const addBars = (box, rows) => {
  const table = add(box, "div", { role: "table", class: "levels" });
  const most = Math.max(...rows.map(([, value]) => value), 1e-300);
  for (const [name, value, look, text = brief(value)] of rows) {
    const [, bar] = addRow(table, [name, "", text], look);
    add(bar, "i", { style: `width: ${(100 * Math.max(value, 0)) / most}%` });
  }
};

const ruler = document.createElement("canvas").getContext("2d");
const LINE = 16;

// A picture with one unit to a pixel. Its `label` puts text where it covers no box that is `taken`,
// and as little as it can of the lines that it was told to `avoid`.
const addPicture = (box, width, height, title) => {
  const svg = add(box, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const family = getComputedStyle(svg).fontFamily;
  const measure = (text, look = "") => {
    ruler.font = `${look.includes("acting") ? 700 : 400} 12px ${family}`;
    return ruler.measureText(text).width + 3;
  };
  const taken = [];
  const isFree = ([x, y, w, h]) => taken.every(([x0, y0, w0, h0]) => 2 * Math.abs(x - x0) >= w + w0 || 2 * Math.abs(y - y0) >= h + h0);
  const dots = [];
  const avoid = (points) =>
    points.slice(1).forEach(([x1, y1], n) => {
      const [x0, y0] = points[n];
      const parts = clamp(Math.ceil(Math.hypot(x1 - x0, y1 - y0) / 5), 1, 200);
      for (let k = 0; k < parts; k++) dots.push([x0 + ((x1 - x0) * k) / parts, y0 + ((y1 - y0) * k) / parts]);
    });
  const covered = ([x, y, w, h]) => dots.filter(([x0, y0]) => 2 * Math.abs(x - x0) < w + 2 && 2 * Math.abs(y - y0) < h - 2).length;
  // Each place is [x, y, dx, dy]: the text stands beside that point, in the direction (dx, dy).
  const label = (text, look, places) => {
    const w = measure(text, look);
    const boxes = places.map(([x, y, dx = 0, dy = 0]) => [
      clamp(x + (dx * w) / 2, w / 2, width - w / 2),
      clamp(y + (dy * LINE) / 2, LINE / 2, height - LINE / 2),
      w,
      LINE,
    ]);
    const free = boxes.filter(isFree);
    if (w > width || !free.length) return;
    const costs = free.map(covered);
    const found = free[costs.indexOf(Math.min(...costs))];
    taken.push(found);
    add(svg, "text", { x: found[0], y: found[1], class: look }, text);
  };
  return { svg, measure, taken, avoid, label };
};

// Places all around a point, at this distance.
const around = (x, y, gap) =>
  [[1, 1], [1, -1], [-1, -1], [-1, 1], [0, -1], [0, 1], [1, 0], [-1, 0]].map(([dx, dy]) => [x + gap * dx, y + gap * dy, dx, dy]);

// A bid is a list of [price, quantity] points, or else a pro-rata offer of a weight at a cost.
const isCurve = Array.isArray;

const quantityAt = (curve, price) => {
  const after = curve.findIndex(([p]) => p >= price);
  if (after <= 0) return curve.at(after)[1];
  const [[p0, q0], [p1, q1]] = curve.slice(after - 1);
  return q0 + ((q1 - q0) * (price - p0)) / (p1 - p0);
};

const isTatonnement = (step) => step?.rule === "excess" || step?.rule === "waiting";

// The sellers in a pro-rata auction: the arbitrageurs by cost, and what is left to the carriers.
const sharing = (scene, { step, book }) => {
  const offers = [...book].filter(([, bid]) => bid.weight > 0);
  const carried = step.carried ?? 0;
  const weights = carried + sum(offers.map(([, bid]) => bid.weight));
  const part = (weight) => ({ weight, share: weight / weights, sells: (step.volume * weight) / weights });
  return {
    offers: offers.map(([agent, { weight, cost }]) => ({ agent, cost, ...part(weight) })).sort((a, b) => a.cost - b.cost),
    carriers: [...book.keys()].filter((agent) => scene.agents[agent][1] === "carrier"),
    haul: part(carried),
  };
};
