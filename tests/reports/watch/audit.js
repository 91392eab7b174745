// Steps through the replay on a page, and lists where its words, its pictures and its layout are at fault.
// It looks at the first and the last step of each kind, and at places that cut the run into so many `parts`.
(parts) => {
  const player = document.querySelector(".replay");
  const one = (selector) => player.querySelector(selector);
  const all = (selector) => [...player.querySelectorAll(selector)];
  const points = (line) => [...line.points].map(({ x, y }) => [x, y]);
  const numbers = (element, ...names) => names.map((name) => Number(element.getAttribute(name)));

  const distance = ([x, y], line) =>
    Math.min(
      ...points(line).slice(1).map(([x1, y1], n) => {
        const { x: x0, y: y0 } = line.points[n];
        const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1);
        const t = Math.min(Math.max(along, 0), 1);
        return Math.hypot(x - x0 - t * (x1 - x0), y - y0 - t * (y1 - y0));
      }),
    );

  function* picture(story) {
    const dots = all("circle.crossing").map((dot) => numbers(dot, "cx", "cy"));
    const [demand, supply, ask, mean] = ["demand", "supply", "ask", "mean"].map((look) => one(`polyline.${look}:not(.before)`));
    const blocks = all("rect.offer").map((block) => numbers(block, "x", "y", "width"));
    const isOn = (dot, line) => line && distance(dot, line) < 3;
    const isUpright = (line) => line && new Set(points(line).map(([x]) => x)).size === 1;
    if (/NaN|undefined|null|Infinity/.test(one(".stage").innerHTML + one(".meter").innerHTML + story)) yield "a number is missing";
    if (isUpright(demand) && isUpright(supply)) yield "both curves are upright";
    if (/\d is traded/.test(story) && !/By the rule/.test(story) && !(isOn(dots[0], demand) && isOn(dots[0], supply))) yield "the curves do not cross at the trade";
    if (/demand is \d/.test(story) && demand && !isOn(dots[0], demand)) yield "the demand is off its curve";
    if (/and supply \d/.test(story) && supply && !isOn(dots[1], supply)) yield "the supply is off its curve";
    if (/carriers? asks? for/.test(story)) {
      if (!isOn(dots[0], ask)) yield "the price is off the carrier's curve";
      const end = blocks.reduce((x, [, , width]) => x + width, dots[0][0]);
      if (demand && Math.abs(end - demand.points[0].x) > 1) yield "the sales do not add up to the demand";
    }
    if (/weighted mean|has all the weight/.test(story)) {
      const [[left, price], [right]] = points(mean);
      const height = blocks.reduce((area, [, y, width]) => area + y * width, 0) / (right - left);
      if (Math.abs(height - price) > 1) yield "the price is not the blocks' mean height";
    }
  }

  function* layout() {
    const frame = player.getBoundingClientRect();
    if (frame.right > document.documentElement.clientWidth) yield "it is wider than the screen";
    const texts = [];
    const walker = document.createTreeWalker(player, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const range = new Range();
      range.selectNode(walker.currentNode);
      const [text, owner] = [walker.currentNode.data.trim(), walker.currentNode.parentElement];
      const svg = owner.closest("svg");
      const limit = svg?.getBoundingClientRect() ?? frame;
      const size = parseFloat(getComputedStyle(owner).fontSize) * (svg?.getScreenCTM().a ?? 1);
      for (const box of text ? range.getClientRects() : []) {
        if (size < 11) yield `"${text}" is ${size} px high`;
        if (box.left < limit.left - 1 || box.right > limit.right + 1 || box.top < limit.top - 1 || box.bottom > limit.bottom + 1) yield `"${text}" is clipped`;
        const overlaps = ([, other]) => Math.min(box.right, other.right) - Math.max(box.left, other.left) > 1 && Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > 1;
        for (const [other] of texts.filter(overlaps)) yield `"${text}" overlaps "${other}"`;
        texts.push([text, box]);
      }
    }
  }

  const slider = one("input");
  const last = Number(slider.max);
  const { steps } = JSON.parse(one("script").textContent)[one(".scene")?.selectedIndex ?? 0];
  const kindOf = (step) => [Object.keys(step), step.rule, step.remarks?.[0][1], step.price === null, ...[step.price, step.volume, step.bidders.length].map(Math.sign)].join();
  const kinds = steps.map(kindOf);
  const examples = [...new Set(kinds)].flatMap((kind) => [kinds.indexOf(kind) + 1, kinds.lastIndexOf(kind) + 1]);
  const spread = Array.from({ length: parts + 1 }, (_, n) => Math.round((last * n) / parts));
  const [stories, faults] = [{}, []];
  for (const place of new Set([...spread, ...examples])) {
    slider.value = place;
    slider.dispatchEvent(new Event("input"));
    const story = (stories[place] = one(".story").textContent);
    for (const fault of [...picture(story), ...layout()]) faults.push(`${place}: ${fault}. ${story}`);
  }
  return { stories, faults };
}
