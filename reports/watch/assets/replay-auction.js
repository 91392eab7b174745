// The picture of one clearing.

// What the curves buy (sign 1) or sell (sign −1) in all, as [quantity, price] points.
const total = (book, sign, { low, top }) => {
  const curves = [...book.values()].filter(isCurve);
  const even = Array.from({ length: 101 }, (_, n) => low + (n * (top - low)) / 100);
  const prices = [...even, ...curves.flat().map(([p]) => p)].filter((p) => low <= p && p <= top);
  const amount = (price) => sum(curves.map((curve) => Math.max(sign * quantityAt(curve, price), 0)));
  return prices.sort((a, b) => a - b).map((price) => [amount(price), price]);
};

const ticks = (least, most, wanted) => {
  const unit = 10 ** Math.floor(Math.log10((most - least) / wanted));
  const step = [1, 2, 5, 10].map((k) => k * unit).find((size) => (most - least) / size <= wanted + 1);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, n) => (first + n) * step + 0);
};

// Axes for prices from `low` to `top`, and quantities up to `wide`. What is drawn on `plot` is clipped.
const addChart = (box, width, height, { low, top, wide }, across = "Quantity") => {
  const picture = addPicture(box, width, height, `Price against ${across.toLowerCase()}`);
  const { svg, label, measure, avoid } = picture;
  const prices = ticks(low, top, 5);
  const left = Math.max(...prices.map((price) => measure(brief(price)) + 6), measure("Price") + 4);
  const [right, head, foot] = [width - 12, 26, height - 39];
  const at = ([quantity, price]) => [
    left + (right - left) * Math.min(quantity / wide, 1e3),
    foot - ((foot - head) * (price - low)) / (top - low),
  ];
  label("Price", "", [[0, 8, 1]]);
  label(across, "", [[(left + right) / 2, foot + 31]]);
  for (const price of prices) {
    trace(svg, [at([0, price]), at([wide, price])], "grid");
    label(brief(price), "tick", [[left - 5, Math.min(at([0, price])[1], foot - 3), -1]]);
  }
  for (const quantity of ticks(0, wide, width < 400 ? 4 : 5)) {
    trace(svg, [at([quantity, low]), at([quantity, top])], "grid");
    label(brief(quantity), "tick", [[at([quantity, 0])[0], foot + 14]]);
  }
  trace(svg, [at([0, top]), at([0, low])], "axis");
  trace(svg, [at([0, 0]), at([wide, 0])], "axis");
  const frame = [left - 3, head, right - left + 3, foot - head + 3];
  const plot = add(svg, "svg", { x: frame[0], y: frame[1], width: frame[2], height: frame[3], viewBox: frame.join(" ") });
  const line = (points, look) => {
    trace(plot, points.map(at), look);
    avoid(points.map(at));
  };
  const mark = (quantity, price) => {
    const [x, y] = at([quantity, price]);
    trace(svg, [[left, y], [x, y], [x, foot]], "guide");
    add(svg, "circle", { cx: x, cy: y, r: 5.5, class: "crossing" });
    label(`${brief(quantity)} at ${brief(price)}`, "label acting", around(x, y, 7));
  };
  return { ...picture, at, plot, line, mark };
};

const rangeOf = ({ axes: [top, wide], price }) => ({ low: Math.min(1.5 * price, 0), top, wide });

const drawCurves = (box, width, height, { step, book, before }) => {
  const range = rangeOf(step);
  const { line, mark } = addChart(box, width, height, range);
  if (step.limit < range.wide) line([[step.limit, 0], [step.limit, range.top]], "limit");
  const sides = step.rule === "unrecorded" || step.price === null ? [["demand", 1]] : [["supply", -1], ["demand", 1]];
  for (const [side, sign] of sides) {
    const [old, now] = [before.book, book].map((bids) => total(bids, sign, range));
    const isThere = (points) => points.some(([quantity]) => quantity > 0);
    if (isThere(old) && `${old}` !== `${now}`) line(old, `${side} before`);
    if (isThere(now)) line(now, side);
  }
  if (step.price !== null && step.volume !== null) mark(step.volume, step.price);
  if (step.price !== null && Number.isFinite(step.supply)) mark(step.supply, step.price);
};

// Under pro-rata each arbitrageur is a block. Their mean height, by width, is the mean cost.
const drawShares = (box, width, height, scene, state) => {
  const { step, book } = state;
  const { offers, carriers, haul } = sharing(scene, state);
  const byCarrier = step.rule === "carrier" && carriers.length > 0;
  const range = rangeOf(step);
  range.top = Math.max(range.top, ...offers.map(({ cost }) => 1.15 * cost));
  if (!byCarrier) range.wide = 100;
  const rows = offers.length + Math.sign(carriers.length) + 1;
  const chart = addChart(box, width, Math.max(height - 19 * rows, 210), range, byCarrier ? "Quantity" : "Share of the demand, %");
  const { at, plot, line, label, measure, mark } = chart;
  let start = byCarrier ? haul.sells : 0;
  const blocks = offers.map(({ agent, cost, share, sells }) => {
    const [[x, y], [end, foot]] = [at([start, cost]), at([(start += byCarrier ? sells : 100 * share), 0])];
    if (end > x) add(plot, "rect", { x, y, width: end - x, height: Math.max(foot - y, 0), class: "offer" });
    return [scene.agents[agent][0], x, end, foot];
  });
  if (byCarrier) {
    line(total(book, -1, range), "ask");
    if (step.volume) line(total(book, 1, range), "demand");
    mark(haul.sells, step.price);
  } else {
    const [[x, y], end] = [at([0, step.price]), at([100, step.price])];
    trace(plot, [[x, y], end], "mean");
    label(`${scene.auction ? "price" : "weighted mean"} ${brief(step.price)}`, "label acting", [[x + 6, y - 3, 1, -1]]);
  }
  for (const [name, x, end, foot] of blocks) if (measure(name) < end - x) label(name, "label", [[(x + end) / 2, foot - 12]]);

  const table = add(box, "div", { role: "table", class: "sellers" });
  addRow(table, ["Seller", "Asks", "Weight", "Share", "Sells"], "", "columnheader");
  const addSeller = (agents, { cost, weight, share, sells }) => {
    const name = agents.length > 1 ? `${agents.length} carriers` : scene.agents[agents[0]][0];
    const look = agents.some((agent) => step.bidders.includes(agent)) ? "acting" : "";
    addRow(table, [name, cost, brief(weight), `${brief(100 * share)}%`, brief(sells)], look);
  };
  // Carriers that do not set the price ask no less than it.
  if (carriers.length) addSeller(carriers, { ...haul, cost: scene.auction ? "–" : `${byCarrier ? "" : "≥ "}${brief(step.price)}` });
  for (const offer of offers) addSeller([offer.agent], { ...offer, cost: brief(offer.cost) });
};

// Under tatonnement a bid is one quantity, so there are no curves to cross.
const drawReports = (box, scene, { step, book }) => {
  const [demand, supply] = apart(step.volume, step.supply);
  add(box, "p", { class: "aside" }, "Bidders report what they would trade at the price that they last heard. The price moves by a step that grows with the excess.");
  addBars(box, [["Demand", step.volume, "wanted", demand], ["Supply", step.supply, "", supply]]);
  const table = add(box, "div", { role: "table", class: "figures" });
  for (const [agent, [[, amount]]] of [...book].sort(([a], [b]) => a - b).slice(0, 12)) {
    const trade = `would ${amount < 0 ? "sell" : "buy"} ${brief(amount && Math.abs(amount))}`;
    addRow(table, [trade, scene.agents[agent][0]], step.bidders.includes(agent) ? "acting" : "");
  }
  if (book.size > 12) add(box, "p", { class: "aside" }, `and ${book.size - 12} more`);
};

const drawResult = (box, { result }) => {
  const table = add(box, "div", { role: "table", class: "figures" });
  for (const line of result.summary) addRow(table, line);
};

const drawAuction = (box, width, scene, state) => {
  const [rule, height] = [state.step?.rule, width < 400 ? 270 : 320];
  if (state.isResult) drawResult(box, scene);
  else if (rule === "mean" || rule === "carrier") drawShares(box, width, height, scene, state);
  else if (isTatonnement(state.step)) drawReports(box, scene, state);
  else if (state.step) drawCurves(box, width, height, state);
};
