// Each step in words: who bid, and what then set the price. The rules are listed in clearings.py.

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
  const demand = state.step.volume ? `the demand of ${brief(state.step.volume)}` : "any demand";
  const price = `The price ${movement(state)}`;
  const idle = state.step.volume ? "" : " Nobody buys at present.";
  if (scene.auction) return `${price}. The sellers share ${demand}.${idle}`;
  if (state.step.rule === "mean" && offers.length === 1) {
    return `${price}: it is the cost of ${scene.agents[offers[0].agent][0]}, which has all the weight and so gets all of ${demand}.${idle}`;
  }
  if (state.step.rule === "mean") return `${price}: it is the weighted mean of the costs of ${offers.length} arbitrageurs, who share ${demand} by weight.${idle}`;
  const asks = carriers.length > 1 ? "the carriers ask" : "the carrier asks";
  const rest = offers.length && state.step.volume ? ` Arbitrageurs get ${haul.sells ? "the rest of" : "all of"} ${demand}, by weight.` : idle;
  return `${price}: it is what ${asks} for ${haul.sells ? `hauling ${brief(haul.sells)}` : "a first unit"}.${rest}`;
};

const tatonnement = (state) => {
  const { step } = state;
  const [demand, supply] = apart(step.volume, step.supply);
  if (step.rule === "waiting") return `The price ${movement(state)} until all bidders have reported anew.`;
  if (demand === supply) return `Reported demand and supply agree, at ${demand}. The price ${movement(state)}.`;
  const excess = step.volume > step.supply ? `demand of ${demand} exceeds supply of ${supply}` : `supply of ${supply} exceeds demand of ${demand}`;
  const isMoved = step.price !== state.before.price;
  return `Reported ${excess}${isMoved ? ", so the" : ". The"} price ${movement(state)}.`;
};

const scarcity = (scene, step) => {
  const isShared = scene.network?.links.filter((good) => good === step.good).length > 1;
  const over = step.volume > step.limit ? ` That is over the limit of ${apart(step.volume, step.limit)[1]}.` : "";
  return over + (step.rent ? ` ${isShared ? "Up to " : ""}${brief(step.rent)} of the price is scarcity rent.` : "");
};

const effect = (scene, state) => {
  const { step } = state;
  if (step.price === null) return `${step.volume ? `Buyers ask for ${brief(step.volume)}, but nobody` : "Nobody"} offers it, so it has no price.`;
  const price = `The price ${movement(state)}`;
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
    return `${scene.ending}${empty}${scene.verified && scene.notices.length ? ` But note this ${scene.notices.join("; and this ")}.` : ""}`;
  }
  if (!state.step) return "No auction has cleared yet. Press Step or Play.";
  const act = cause(scene, state);
  return `${act[0].toUpperCase()}${act.slice(1)}. ${effect(scene, state)}`;
};
