// Plays what recording.py keeps. Names reach the page only as text nodes.
{
  const brief = (value) => {
    if (value === null) return "–";
    const size = Math.abs(value);
    if (size && (size < 1e-3 || size >= 1e7)) return value.toExponential(1);
    return value.toLocaleString("en", { maximumSignificantDigits: size < 1000 ? 3 : 7, useGrouping: true });
  };
  const shorten = (name, most) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);

  const add = (parent, tag, attributes, text) => {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  };
  const trace = (svg, points, look) => add(svg, "polyline", { points: points.join(" "), class: look });

  // The market after the first `count` clearings, and the last auction's bids before its own.
  const stateAt = (scene, count) => {
    const prices = scene.goods.map(([, opening]) => opening);
    const flows = (scene.network?.links ?? []).map(() => 0);
    const step = scene.steps[count - 1];
    const book = new Map();
    let before = { book: new Map(), price: null };
    for (const past of scene.steps.slice(0, count)) {
      if (past === step) before = { book: new Map(book), price: prices[step.good] };
      prices[past.good] = past.price;
      for (const [link, flow] of past.flows) flows[link] = flow;
      if (past.good !== step.good) continue;
      for (const [agent, curve] of past.curves) curve ? book.set(agent, curve) : book.delete(agent);
    }
    return { step, prices, flows, book, before };
  };

  const quantityAt = (curve, price) => {
    const after = curve.findIndex(([p]) => p >= price);
    if (after <= 0) return curve.at(after)[1];
    const [[p0, q0], [p1, q1]] = curve.slice(after - 1);
    return q0 + ((q1 - q0) * (price - p0)) / (p1 - p0);
  };

  // What the bids buy (sign 1) or sell (sign −1) in all, as [quantity, price] points.
  const total = (book, sign, top) => {
    const curves = [...book.values()];
    const even = Array.from({ length: 101 }, (_, n) => (n * top) / 100);
    const prices = [...even, ...curves.flat().map(([p]) => p)].filter((p) => p <= top);
    const sum = (price) => curves.reduce((all, curve) => all + Math.max(sign * quantityAt(curve, price), 0), 0);
    return prices.sort((a, b) => a - b).map((price) => [sum(price), price]);
  };

  const ticks = (most) => {
    const unit = 10 ** Math.floor(Math.log10(most / 5));
    const step = [1, 2, 5, 10].map((k) => k * unit).find((size) => most / size <= 6);
    return Array.from({ length: Math.floor(most / step) + 1 }, (_, n) => n * step);
  };

  const drawAuction = (svg, { step, book, before }) => {
    svg.replaceChildren();
    if (!step) return;
    const [left, right, head, foot] = [62, 448, 30, 336];
    const [top, wide] = step.axes;
    const at = ([quantity, price]) => [left + ((right - left) * quantity) / wide, foot - ((foot - head) * price) / top];
    for (const price of ticks(top)) {
      trace(svg, [at([0, price]), at([wide, price])], "grid");
      add(svg, "text", { x: left - 8, y: at([0, price])[1], class: "tick end" }, brief(price));
    }
    for (const quantity of ticks(wide)) {
      trace(svg, [at([quantity, 0]), at([quantity, top])], "grid");
      add(svg, "text", { x: at([quantity, 0])[0], y: foot + 14, class: "tick" }, brief(quantity));
    }
    trace(svg, [at([0, top]), at([0, 0]), at([wide, 0])], "axis");
    add(svg, "text", { x: (left + right) / 2, y: foot + 34 }, "Quantity");
    add(svg, "text", { transform: `translate(9 ${(head + foot) / 2}) rotate(-90)` }, "Price");
    // A nested picture clips the curves at the axes.
    const box = [left - 2, head, right - left + 2, foot - head + 2];
    const plot = add(svg, "svg", { x: box[0], y: box[1], width: box[2], height: box[3], viewBox: box.join(" ") });
    for (const [side, sign] of [["supply", -1], ["demand", 1]]) {
      if (before.book.size) trace(plot, total(before.book, sign, top).map(at), `${side} before`);
      trace(plot, total(book, sign, top).map(at), side);
    }
    add(svg, "text", { x: left, y: 14, class: "demand start" }, "Demand");
    add(svg, "text", { x: left + 72, y: 14, class: "supply start" }, "Supply");
    add(svg, "text", { x: right, y: 14, class: "tick end" }, "dashed: before this clearing");
    if (step.price === null || step.volume === null) return;
    const [x, y] = at([step.volume, step.price]);
    trace(svg, [[left, y], [x, y], [x, foot]], "guide");
    add(svg, "circle", { cx: x, cy: y, r: 5.5, class: "crossing" });
    const room = x < right - 110;
    const label = { x: x + (room ? 12 : -12), y: y + (room && y < foot - 24 ? 14 : -14) };
    add(svg, "text", { ...label, class: `label acting ${room ? "start" : "end"}` }, `${brief(step.volume)} at ${brief(step.price)}`);
  };

  const drawNetwork = (svg, scene, { step, prices, flows }) => {
    const { nodes, links, ends } = scene.network;
    const [across, up] = [1, 2].map((n) => Math.max(...nodes.map((node) => node[n])));
    const scale = Math.min(470 / across, 310 / up, 470);
    const places = nodes.map(([, x, y]) => [280 + scale * (x - across / 2), 190 - scale * (y - up / 2)]);
    const most = scene.steps.flatMap((past) => past.flows).reduce((a, [, flow]) => Math.max(a, flow), 1e-300);
    const few = links.length <= 12;
    // The point `along` pixels from a good's start, or if negative from its end, and `aside` to its right.
    const frame = (good) => {
      const [[x0, y0], [x1, y1]] = ends[good].map((node) => places[node]);
      const length = Math.hypot(x1 - x0, y1 - y0) || 1;
      const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
      const point = (along, aside) => {
        const way = along < 0 ? length + along : along;
        return [x0 + way * dx - aside * dy, y0 + way * dy + aside * dx];
      };
      return { point, length, dy };
    };
    const labels = [];
    links.forEach((good, link) => {
      const { point, length, dy } = frame(good);
      const acting = good === step?.good ? "acting" : "";
      const inner = 1 + (few ? 40 : 8) * links.slice(0, link).filter((other) => other === good).length;
      const outer = inner + 1.5 + ((few ? 11 : 6) * Math.max(flows[link], 0)) / most;
      const neck = -Math.min(30, length / 2);
      const corners = [[13, inner], [-13, inner], [neck, outer + 4], [neck, outer], [13, outer]];
      const look = `link ${acting} ${flows[link] > 1e-6 * most ? "" : "idle"}`;
      const text = `${brief(Math.abs(flows[link]) > 1e-6 * most ? flows[link] : 0)} at ${brief(prices[good])}`;
      const band = add(svg, "polygon", { points: corners.map((corner) => point(...corner)).join(" "), class: look });
      add(band, "title", {}, `${scene.goods[good][0]}: ${text}`);
      const [x, y] = point(length / 2, outer + 5 + 7 * Math.sqrt(1 - dy * dy));
      const side = dy > 0.25 ? "end" : dy < -0.25 ? "start" : "";
      if (few || acting) labels.push([{ x, y, class: `label ${side} ${acting}` }, text]);
    });
    if (step && ends[step.good] && !links.includes(step.good)) {
      const { point, length } = frame(step.good);
      add(svg, "path", { d: `M${point(0, 0)}Q${point(length / 2, 36)} ${point(length, 0)}`, class: "composite" });
      add(svg, "polygon", { points: [point(-13, 2), point(-27, 0), point(-25, 11)].join(" "), class: "link acting" });
    }
    const short = nodes.every(([name]) => name.length <= 2);
    nodes.forEach(([name, , , terminal], node) => {
      const [x, y] = places[node];
      add(svg, "circle", { cx: x, cy: y, r: short ? 11 : 7, class: terminal ? "node terminal" : "node" });
      const look = short ? { y, class: terminal ? "inside" : "" } : { y: y - 17, class: "label" };
      add(svg, "text", { x, ...look }, shorten(name, 16));
    });
    for (const label of labels) add(svg, "text", ...label);
  };

  const drawPrices = (svg, scene, { step, prices }) => {
    const row = Math.min(360 / prices.length, 44);
    const most = Math.max(...prices, 1e-300);
    scene.goods.forEach(([name], good) => {
      const [y, width] = [14 + row * (good + 0.5), (340 * prices[good]) / most];
      const acting = good === step?.good ? "acting" : "";
      add(svg, "text", { x: 140, y, class: `end ${acting}` }, shorten(name, 18));
      add(svg, "rect", { x: 148, y: y - 0.33 * row, width, height: 0.66 * row, class: `bar ${acting}` });
      add(svg, "text", { x: 154 + width, y, class: `start ${acting}` }, brief(prices[good]));
    });
  };

  const offer = (curve, price) => {
    if (!curve) return "withdraws its bid for";
    const amount = quantityAt(curve, price);
    if (curve.length === 1) return `bids to ${amount < 0 ? "sell" : "buy"} ${brief(Math.abs(amount))} of`;
    const [buys, sells] = [1, -1].map((sign) => curve.some(([, quantity]) => sign * quantity > 0));
    return `bids a ${buys === sells ? "net demand" : buys ? "demand" : "supply"} curve for`;
  };

  const story = (scene, { step, book, before }) => {
    if (!step) return "Nobody has bid yet. Press Step or Play.";
    const good = scene.goods[step.good][0];
    const names = step.bidders.map((agent) => scene.agents[agent].toReversed().join(" "));
    let act = `the auction of ${good} clears again`;
    if (names.length === 1) act = `${names[0]} ${offer(book.get(step.bidders[0]), step.price)} ${good}`;
    if (names.length > 1) act = `${names.length > 3 ? `${names.length} agents` : names.join(" and ")} bid for ${good}`;
    const [old, price] = [before.price, step.price].map(brief);
    const move = before.price === null ? `opens at ${price}` : old === price ? `stays at ${price}` : `goes from ${old} to ${price}`;
    const trade = step.cleared ? `and ${brief(step.volume)} is traded` : "but the bids do not balance there";
    return `${act[0].toUpperCase()}${act.slice(1)}. The price ${move}, ${trade}.`;
  };

  const start = (player) => {
    const part = (selector) => player.querySelector(selector);
    const scenes = JSON.parse(part("script").textContent);
    const slider = part("input");
    let scene, timer;

    const show = (wanted) => {
      const count = Math.min(Math.max(wanted, 0), scene.steps.length);
      const state = stateAt(scene, count);
      const { step } = state;
      slider.value = count;
      const when = step ? ` · bid ${step.bids.toLocaleString("en")} · ${scene.clock} ${step.time.toFixed(1)}` : "";
      part(".place").textContent = `Clearing ${count.toLocaleString("en")} of ${scene.clearings.toLocaleString("en")}${when}`;
      part(".story").textContent = story(scene, state);
      part(".auction-title").textContent = step ? `The auction of ${scene.goods[step.good][0]}` : "";
      part(".market").replaceChildren();
      (scene.network ? drawNetwork : drawPrices)(part(".market"), scene, state);
      drawAuction(part(".auction"), state);
      [...part(".agents").children].forEach((agent, n) => agent.classList.toggle("acting", !!step?.bidders.includes(n)));
      part(".agents").scrollTop = (part(".agents .acting")?.offsetTop ?? 0) - 40;
    };
    const pause = () => {
      timer = clearTimeout(timer);
      part(".play").textContent = "Play";
    };
    const advance = () => {
      show(slider.valueAsNumber + 1);
      if (slider.value === slider.max) pause();
      else timer = setTimeout(advance, 1000 / part(".speed").value);
    };
    const toggle = () => {
      if (timer) return pause();
      if (slider.value === slider.max) show(0);
      part(".play").textContent = "Pause";
      advance();
    };
    const move = (by) => {
      pause();
      show(slider.valueAsNumber + by);
    };
    const choose = (n) => {
      pause();
      scene = scenes[n];
      slider.max = scene.steps.length;
      part(".market-title").textContent = scene.network ? "Flow at price, link by link" : scene.money ? "Prices" : "Prices, of which only the ratios count";
      part(".agents").replaceChildren();
      for (const [name, kind] of scene.agents) add(part(".agents"), "li", { title: kind, class: kind.replace(/\W/g, "") }, name);
      const cut = scene.steps.length < scene.clearings ? ` Only the first ${scene.steps.length.toLocaleString("en")} clearings are shown.` : "";
      const resource = scene.network ? " Bids for G0, whose price is always 1, are counted but not shown." : "";
      part(".ending").textContent = scene.ending + cut + resource;
      part(".ending").classList.toggle("bad", !scene.verified);
      // The first trade makes a better opening picture than an empty market.
      show(scene.steps.findIndex((step) => step.volume > 0) + 1);
    };

    part(".back").addEventListener("click", () => move(-1));
    part(".next").addEventListener("click", () => move(1));
    part(".play").addEventListener("click", toggle);
    part(".scene")?.addEventListener("change", ({ target }) => choose(target.selectedIndex));
    slider.addEventListener("input", () => move(0));
    player.addEventListener("keydown", (event) => {
      const action = { ArrowLeft: () => move(-1), ArrowRight: () => move(1), " ": toggle }[event.key];
      if (!action || event.target.matches("input, select") || (event.key === " " && event.target !== player)) return;
      event.preventDefault();
      action();
    });
    choose(0);
  };

  document.querySelectorAll(".replay").forEach(start);
}
