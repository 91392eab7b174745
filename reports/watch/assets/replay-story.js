// Each step in words: who bid, and what then set the price. The rules are listed in clearings.py.

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

const bidding = (agent, good, { step, book, before }) => {
  const bid = book.get(agent);
  const remark = new Map(step.remarks).get(agent);
  if (remark === "refused") return `offers ${good}, and is refused: the offer could send cargo in a circle`;
  if (remark === "ceiling") return `lowers the ceiling on ${good}, a guard against selling cargo in a circle`;
  if (!bid) return before.book.has(agent) ? `withdraws its bid for ${good}` : `bids for none of ${good}`;
  if (!isCurve(bid)) return `offers ${good}${"cost" in bid ? ` at a cost of ${brief(bid.cost)}, with a weight of ${brief(bid.weight)}` : ""}`;
  if (bid.length === 1) {
    const amount = bid[0][1];
    const verb = isTatonnement(step) ? "reports that it would" : "bids to";
    return `${verb} ${amount < 0 ? "sell" : "buy"} ${brief(amount && Math.abs(amount))} of ${good}`;
  }
  const [buys, sells] = [1, -1].map((sign) => bid.some(([, quantity]) => sign * quantity > 0));
  if (!buys && !sells) return `bids a curve for ${good} that trades nothing at the prices shown`;
  return `bids a ${buys && sells ? "net demand" : buys ? "demand" : "supply"} curve for ${good}`;
};

const cause = (scene, state) => {
  const { step, before } = state;
  const good = scene.goods[step.good][0];
  const called = (agent) => scene.agents[agent].toReversed().join(" ");
  const names = step.bidders.map(called);
  if (names.length === 1) return `${names[0]} ${bidding(step.bidders[0], good, state)}`;
  if (names.length > 1) return `${names.length > 2 ? `${names.length} agents` : names.join(" and ")} ${isTatonnement(step) ? "report on" : "bid for"} ${good}`;
  const gone = step.curves.filter(([, bid]) => !bid).map(([agent]) => called(agent));
  if (gone.length) return `${gone.length > 1 ? `${gone.length} bidders have` : `${gone[0]} has`} left the auction of ${good}`;
  // Without a bid, a standing curve changes only when its auction adds a new rent to it.
  const isRevised = step.curves.some(([agent]) => before.book.has(agent));
  return `the auction of ${good} ${isRevised ? "revises the scarcity rent" : "clears again"}`;
};

const movement = ({ step, before }) => {
  const [old, price] = apart(before.price, step.price);
  return before.price === null ? `becomes ${price}` : old === price ? `stays at ${price}` : `goes from ${old} to ${price}`;
};

const proRata = (scene, state) => {
  const { offers, carriers, haul } = sharing(scene, state);
  const { volume, rule } = state.step;
  const demand = `the demand of ${brief(volume)}`;
  const price = `The price ${movement(state)}`;
  const [asks, hauls] = [carriers.length > 1 ? "the carriers ask" : "the carrier asks", haul.sells ? `hauling ${brief(haul.sells)}` : "a first unit"];
  let reason = `it is what ${asks} for ${hauls}`;
  let sales = offers.length ? ` Arbitrageurs get ${haul.sells ? "the rest of" : "all of"} ${demand}, by weight.` : "";
  if (rule === "mean" && offers.length === 1) {
    [reason, sales] = [`it is the cost of ${scene.agents[offers[0].agent][0]}, which has all the weight`, ` It gets all of ${demand}.`];
  } else if (rule === "mean") {
    [reason, sales] = [`it is the weighted mean of ${offers.length} arbitrageurs’ costs`, ` They share ${demand} by weight.`];
  }
  if (scene.auction) [reason, sales] = [`it is set by the rule “${scene.auction}”`, ` The sellers share ${demand}.`];
  return `${price}: ${reason}.${volume ? sales : " Nobody buys at present."}`;
};

const tatonnement = (state) => {
  const { step } = state;
  const [demand, supply] = apart(step.volume, step.supply);
  if (step.rule === "waiting") return `The price ${movement(state)} until all bidders have reported anew.`;
  if (demand === supply) return `Reported demand and supply are both about ${demand}. The price ${movement(state)}.`;
  const excess = step.volume > step.supply ? `demand of ${demand} exceeds supply of ${supply}` : `supply of ${supply} exceeds demand of ${demand}`;
  const isTiny = step.price > 0 && step.price === state.before.price;
  return `Reported ${excess}, so the price ${isTiny ? `moves very slightly from ${brief(step.price)}` : movement(state)}.`;
};

const scarcity = (scene, step) => {
  const isShared = scene.network?.links.filter((good) => good === step.good).length > 1;
  const over = step.volume > step.limit ? ` That is over the limit of ${apart(step.volume, step.limit)[1]}.` : "";
  return over + (step.rent ? ` The price includes a scarcity rent of ${isShared ? "up to " : ""}${brief(step.rent)}.` : "");
};

const effect = (scene, state) => {
  const { step } = state;
  if (step.price === null) return `${step.volume ? `Buyers ask for ${brief(step.volume)}, but nobody` : "Nobody"} offers it, so it has no price.`;
  const price = `${scene.auction ? `By the rule “${scene.auction}” the` : "The"} price ${movement(state)}`;
  const [demand, supply] = apart(step.volume, step.supply);
  const sides = step.supply === undefined ? "the bids do not balance" : `demand is ${demand} and supply ${supply}`;
  switch (step.rule) {
    case "mean":
    case "carrier":
      return proRata(scene, state);
    case "unrecorded":
      return `${price}. The sellers share the demand of ${demand} by weights, which this stored run does not include.`;
    case "excess":
    case "waiting":
      return tatonnement(state);
    case "free":
      return `${price}. The good is free: even at 0, ${sides}.`;
    case "capped":
      return `${price}, which is as far as one clearing may move it. There ${sides}.`;
    case "unbalanced":
      return `The auction finds no price that balances the bids. ${price}, where ${sides}.`;
  }
  if (step.supply !== undefined) return `${price}, where ${sides}.`;
  const traded = step.volume > step.limit ? apart(step.volume, step.limit)[0] : brief(step.volume);
  return `${price}, and ${step.volume ? traded : "nothing"} is traded.${scarcity(scene, step)}`;
};

const story = (scene, state) => {
  if (state.isResult) {
    const empty = scene.result.shipped === 0 ? " No cargo is shipped." : "";
    const warnings = scene.verified ? scene.notices.map((notice) => ` ${sentence(notice)}`) : [];
    return scene.ending + empty + warnings.join("");
  }
  if (!state.step) return "No auction has cleared yet. Press Step or Play.";
  return `${sentence(cause(scene, state))} ${effect(scene, state)}`;
};
