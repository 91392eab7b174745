// Plays the scenes of replay.py. Place n is the market after n clearings, and the result follows the last.
{
{% include "replay-parts.js" %}

{% include "replay-story.js" %}

{% include "replay-auction.js" %}

{% include "replay-market.js" %}

const KINDS = new Map([
  ["shipper", "Shippers S(from, to)"],
  ["carrier", "Carriers C(from, to)"],
  ["link", "Links L(from, to), sold at average cost"],
  ["arbitrageur", "Arbitrageurs A(from, via, to)"],
]);
// Of a larger crowd, only those who have just bid are listed.
const MOST_LISTED = 24;

// The market at a place, and the last auction's bids and price before it cleared.
const stateAt = (scene, place) => {
  if (place > scene.steps.length) {
    const { flows, prices } = scene.result;
    return { isResult: true, flows, prices, linkPrices: prices };
  }
  const links = scene.network?.links ?? [];
  const prices = scene.goods.map(([, opening]) => opening);
  const flows = links.map(() => 0);
  const step = scene.steps[place - 1];
  const book = new Map();
  let before;
  for (const past of scene.steps.slice(0, place)) {
    if (past === step) before = { book: new Map(book), price: prices[step.good] };
    prices[past.good] = past.price;
    for (const [link, flow] of past.flows) flows[link] = flow;
    if (past.good !== step.good) continue;
    for (const [agent, bid] of past.curves) bid ? book.set(agent, bid) : book.delete(agent);
  }
  return { step, prices, flows, linkPrices: links.map((good) => prices[good]), book, before };
};

const placeText = (scene, place, { step, isResult }) => {
  if (isResult) return `The result, after all ${count(scene.clearings)} clearings`;
  const when = step ? ` · bid ${count(step.bids)} · ${scene.clock} ${step.time.toFixed(1)}` : "";
  return `Clearing ${count(place)} of ${count(scene.clearings)}${when}`;
};

const readingText = (scene, place) => {
  const [, time, gap] = scene.readings.findLast(([from]) => from <= place) ?? [];
  const value = gap === null ? "not finite" : gap >= 0.01 || gap === 0 ? brief(gap, 2) : gap?.toExponential(1);
  return `Observer’s reading of the gap: ${time === undefined ? "none yet" : `${value} (${scene.clock}\u00a0${time.toFixed(1)})`}`;
};

const auctionTitle = (scene, { step, isResult }) => {
  if (isResult) return `The result, whose target is the ${scene.result.equilibrium} equilibrium`;
  if (!step) return "";
  const ends = scene.network?.ends[step.good]?.map((node) => scene.network.nodes[node][0]);
  const meaning = ends ? `: transport from ${ends[0]} to ${ends[1]}` : scene.network ? ": the resource that carriers use" : "";
  return `The auction of ${scene.goods[step.good][0]}${meaning}`;
};

const footnotes = (scene) => [
  "A clearing is one auction setting its price. Agents that have just bid are in orange.",
  scene.steps.length < scene.clearings && `Only the first ${count(scene.steps.length)} clearings are shown.`,
  scene.network && !scene.goods.some(([name]) => name === "G0") && "Bids for the resource G0, in which prices are stated, are counted but not shown.",
  scene.unit && "Only the ratios of prices count, and no price is pinned while the market runs.",
  scene.auction && `The auctions follow the rule “${scene.auction}”, so a price need not be where the curves cross.`,
];

const listAgents = (box, { agents }) => {
  const kinds = [...new Set(agents.map(([, kind]) => kind))];
  const rows = kinds.map((kind) => {
    const size = agents.filter(([, own]) => own === kind).length;
    const name = KINDS.get(kind) ?? `${kind.charAt(0).toUpperCase()}${kind.slice(1)}s`;
    const [look, heading] = size > MOST_LISTED ? ["crowd", `${name}, ${count(size)} in all:`] : ["", `${name}:`];
    return add(box, "div", { role: "listitem", class: look, "data-kind": kind }, heading);
  });
  return agents.map(([name, kind]) => add(rows[kinds.indexOf(kind)], "span", { class: "agent" }, name));
};

const start = (player) => {
  const part = (selector) => player.querySelector(selector);
  const emptied = (selector) => (part(selector).replaceChildren(), part(selector));
  const scenes = JSON.parse(part("script").textContent);
  const slider = part("input");
  let scene, agents, timer, drawnWidth;

  const show = (wanted) => {
    const place = clamp(wanted, 0, Number(slider.max));
    const state = stateAt(scene, place);
    const [left, right, meter] = [".market", ".auction", ".readings"].map((box) => Math.max(part(box).clientWidth, 200));
    drawnWidth = player.clientWidth;
    slider.value = place;
    part(".place").textContent = placeText(scene, place, state);
    part(".story").textContent = story(scene, state);
    part(".auction-title").textContent = auctionTitle(scene, state);
    part(".reading").textContent = readingText(scene, place);
    drawMarket(emptied(".market"), left, scene, state);
    drawAuction(emptied(".auction"), right, scene, state);
    if (scene.readings.length) drawReadings(emptied(".readings"), meter, scene, place);
    for (const side of [".market", ".auction"]) {
      for (const entry of part(`${side}-side .symbols`).children) entry.hidden = !part(`${side} .${entry.dataset.for}`);
    }
    agents.forEach((agent, n) => agent.classList.toggle("acting", !!state.step?.bidders.includes(n)));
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
    slider.max = scene.steps.length + (scene.result ? 1 : 0);
    part(".market-title").textContent = (scene.network ? "Flows and prices" : "Prices") + (scene.unit ? `, ${scene.unit}` : "");
    part(".meter").hidden = !scene.readings.length;
    agents = listAgents(emptied(".agents"), scene);
    part(".ending").textContent = scene.ending;
    part(".ending").classList.toggle("bad", !scene.verified);
    emptied(".notices");
    for (const notice of scene.notices) add(part(".notices"), "li", {}, sentence(notice));
    part(".footnotes").textContent = footnotes(scene).filter(Boolean).join(" ");
    // The first trade makes a better opening picture than an empty market.
    const first = scene.steps.findIndex((step) => step.volume > 0 && step.price !== null);
    show(first < 0 ? Infinity : first + 1);
  };

  const keys = { ArrowLeft: () => move(-1), ArrowRight: () => move(1), Home: () => move(-Infinity), End: () => move(Infinity), " ": toggle };
  for (const [button, key] of [[".back", "ArrowLeft"], [".next", "ArrowRight"], [".last", "End"], [".play", " "]]) {
    part(button).addEventListener("click", (event) => {
      keys[key]();
      // After a click with the mouse, the space bar must play, and not press this button again.
      if (event.detail) player.focus({ preventScroll: true });
    });
  }
  part(".scene")?.addEventListener("change", ({ target }) => choose(target.selectedIndex));
  slider.addEventListener("input", () => move(0));
  // On a page of its own, the keys work without a click.
  const isAlone = player.classList.toggle("alone", player.parentElement.matches("body"));
  (isAlone ? document : player).addEventListener("keydown", (event) => {
    const isTaken = event.target.matches(event.key === " " ? "button, select" : "input, select");
    if (!keys[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  choose(0);
  // Drawing changes the height, so it waits until the observer's call has returned.
  new ResizeObserver(() => player.clientWidth !== drawnWidth && requestAnimationFrame(() => show(slider.valueAsNumber))).observe(player);
};

document.querySelectorAll(".replay").forEach(start);
}
