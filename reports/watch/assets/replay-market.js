// The pictures of the whole market: its map or its prices, and the observer's readings.

const shorten = (name, most) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);

const drawNetwork = (box, width, scene, { step, flows, linkPrices }) => {
  const { nodes, links, ends } = scene.network;
  const [across, up] = [1, 2].map((n) => Math.max(...nodes.map((node) => node[n])));
  const few = links.length <= 12 && links.every((good) => links.filter((other) => other === good).length <= 4);
  const height = width < 400 && few ? 290 : 320;
  // A small map is stretched to fill the picture, which leaves more room for labels.
  const fits = [(width - (across < 0.5 ? 200 : 50)) / across, (height - 60) / up];
  const [wide, tall] = fits.map((fit) => Math.min(fit, (few ? 2.2 : 1) * Math.min(...fits), width));
  const places = nodes.map(([, x, y]) => [width / 2 + wide * (x - across / 2), height / 2 - tall * (y - up / 2)]);
  const { svg, label, taken, avoid } = addPicture(box, width, height, "Flows and prices");
  const nearest = Math.min(...places.flatMap(([x, y], n) => places.slice(n + 1).map(([x1, y1]) => Math.max(Math.abs(x - x1), Math.abs(y - y1)))));
  const namesFit = nearest >= 24 && nodes.every(([name]) => name.length <= 2);
  const radius = namesFit ? 11 : 5;
  const most = [...scene.steps.flatMap((past) => past.flows.map(([, flow]) => flow)), ...flows].reduce((a, b) => Math.max(a, b), 1e-300);
  // The point `along` pixels from a good's start, or if negative from its end, and `aside` to its right.
  const frame = (good) => {
    const [[x0, y0], [x1, y1]] = ends[good].map((node) => places[node]);
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
    const point = (along, aside) => {
      const way = along < 0 ? length + along : along;
      return [x0 + way * dx - aside * dy, y0 + way * dy + aside * dx];
    };
    return { point, length, right: [-dy, dx].map((part) => clamp(3 * part, -1, 1)) };
  };
  const labels = links.map((good, link) => {
    const { point, length, right } = frame(good);
    const acting = good === step?.good ? "acting" : "";
    const parallel = links.flatMap((other, n) => (other === good ? [n] : []));
    const inner = 1 + Math.min(few ? 36 : 8, 140 / parallel.length) * parallel.indexOf(link);
    const outer = inner + 1.5 + ((few ? 10 : 6) * Math.max(flows[link], 0)) / most;
    const [gap, neck] = [Math.min(radius + 2, length / 3), -Math.min(radius + 19, length / 2)];
    const corners = [[gap, inner], [-gap, inner], [neck, outer + 4], [neck, outer], [gap, outer]];
    const isUsed = flows[link] > 1e-6 * most;
    const text = `${brief(isUsed ? flows[link] : 0)} at ${brief(linkPrices[link])}`;
    const look = `${isUsed ? "link" : "idle"} ${acting} ${linkPrices[link] === null ? "unpriced" : ""}`;
    const band = add(svg, "polygon", { points: corners.map((corner) => point(...corner)).join(" "), class: look });
    for (const aside of [inner, outer]) avoid([point(0, aside), point(length, aside)]);
    add(band, "title", {}, `${scene.goods[good][0]}: ${text}`);
    const spots = [2, 12].flatMap((off) => [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74].map((share) => [...point(share * length, outer + off), ...right]));
    // A one-way link may also have its label on its left.
    const isOneWay = !links.some((other, n) => n !== link && `${ends[other].toSorted()}` === `${ends[good].toSorted()}`);
    if (isOneWay) spots.push(...[0.5, 0.4, 0.6].map((share) => [...point(share * length, inner - 3), ...right.map((part) => -part)]));
    return { text, acting, spots };
  });
  if (step && ends[step.good] && !links.includes(step.good)) {
    const { point, length } = frame(step.good);
    add(svg, "path", { d: `M${point(0, 0)}Q${point(length / 2, 36)} ${point(length, 0)}`, class: "composite" });
    add(svg, "polygon", { points: [point(-radius - 2, 2), point(-radius - 16, 0), point(-radius - 14, 11)].join(" "), class: "acting" });
  }
  nodes.forEach(([name, , , terminal], node) => {
    const [x, y] = places[node];
    add(add(svg, "circle", { cx: x, cy: y, r: radius, class: terminal ? "terminal" : "junction" }), "title", {}, name);
    if (namesFit) add(svg, "text", { x, y, class: terminal ? "inside" : "" }, name);
    taken.push([x, y, 2 * radius, 2 * radius]);
  });
  // A label that finds no room is left out. The tooltips have them all.
  for (const { text, acting, spots } of labels) if (few || acting) label(text, `label priced ${acting}`, spots);
  if (!namesFit) nodes.forEach(([name], node) => label(shorten(name, 16), "tick label", around(...places[node], radius + 1).toReversed()));
};

const drawMarket = (box, width, scene, state) => {
  if (scene.network) return drawNetwork(box, width, scene, state);
  const look = (good) => `${good === state.step?.good ? "acting" : ""} ${state.prices[good] === null ? "unpriced" : ""}`;
  addBars(box, scene.goods.map(([name], good) => [name, state.prices[good], look(good)]));
};

// The readings against the number of clearings, on a log axis, with the tolerance as a dashed line.
const drawReadings = (box, width, { readings, tolerance, steps }, shown) => {
  const { svg, label, measure } = addPicture(box, width, 76, "The observer’s readings");
  const known = readings.filter(([, , gap]) => gap !== null);
  const [low, high] = [Math.log10(tolerance) - 1.5, Math.max(...known.map(([, , gap]) => Math.ceil(Math.log10(gap))), 0)];
  const left = measure(`${tolerance.toExponential()}00`) + 6;
  const at = ([place, , gap]) => [left + ((width - left - 6) * place) / (steps.length + 1), 10 + (58 * (high - Math.max(Math.log10(gap), low))) / (high - low)];
  for (const [gap, look] of [[tolerance, "target"], [10 ** high, "grid"]]) {
    const y = at([0, 0, gap])[1];
    trace(svg, [[left, y], [width, y]], look);
    label(gap >= 1e-3 && gap < 1e4 ? `${gap}` : gap.toExponential(), "tick", [[left - 5, y, -1]]);
  }
  const past = known.filter(([place]) => place <= shown);
  trace(svg, known.map(at), "ahead");
  trace(svg, past.map(at), "past");
  label("tolerance", "tick label", [[left + 4, at([0, 0, tolerance])[1], 1, -1]]);
  for (const [cx, cy] of past.slice(-1).map(at)) add(svg, "circle", { cx, cy, r: 4, class: "now" });
};
