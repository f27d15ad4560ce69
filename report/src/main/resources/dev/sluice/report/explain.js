// The dialog that finds a candidate, and says why it was or was not selected.
"use strict";

const RESERVE_MEANING = "The reserve is a target's shortlist: the candidates that can still take a free place, or slot, in its budget.";

function partnersView(heading, partners) {
  return partners.length > 0 && h("div", h("h4", heading), h("ul.partners", partners.map((partner) => h("li",
    h("span.number", signed(partner.interaction)),
    h("button.link.clip", { onclick: () => explain(partner.id) }, `#${partner.rank} ${partner.prompt}`)))));
}

function fateView(fate) {
  const place = [fate.rank && `rank ${whole(fate.rank)}`, fate.round > 1 && `round ${fate.round}`].filter(Boolean);
  return h("section.fate",
    h("header", h("h3", fate.target), statePill(fate.state), h("span.muted", place.join(", "))),
    h("p", sentence(fate.why)),
    "marginal" in fate && [
      h("dl.terms", TERMS.map(([term, name]) => h("div", h("dt", name), h("dd", signed(fate[term]))))),
      h("div.pair", partnersView("Most redundant with", fate.redundant), partnersView("Best complemented by", fate.complementary)),
    ]);
}

function explanationView(answer) {
  const others = answer.rejections.filter((rejection) => rejection.detail !== answer.why);
  return [
    h("header", h("h2", { tabindex: -1 }, answer.id), statePill(answer.state), h("span.muted", answer.place)),
    answer.state !== "scored" && h("p", sentence(inFormWords(answer.why))),
    answer.messages && conversation(answer.messages),
    access.writes && ["scored", "waiting", "deferred"].includes(answer.state)
      && h("p", h("button", { "data-key": "withdraw", onclick: () => withdrawRow(answer.id, () => explain(answer.id)) }, "Withdraw")),
    answer.targets.map(fateView),
    answer.targets.some((fate) => "marginal" in fate) && h("section.fate", termsLegend(), h("p.readout", RESERVE_MEANING)),
    others.length > 0 && h("section.fate", h("h3", "Other rows with this id"), rejectionList({ count: others.length, examples: others })),
  ];
}

function matchesView(phrase, { matches, more }) {
  return [
    h("header", h("h2", { tabindex: -1 }, `Candidates with “${phrase}”`)),
    matches.length === 0 && empty("No candidate has that id or text. Rows that could not be read are under Rejections."),
    h("ul.matches", matches.map(({ id, prompt }) => h("li", h("button.link.clip", { onclick: () => explain(id) }, prompt), h("code.clip.muted", id)))),
    more && h("p.muted", "More match. Type a longer phrase to narrow them down."),
  ];
}

let lookUps = 0;

/** Opens the dialog, and shows the view that `load` gives unless another has been asked for since. */
async function lookUp(heading, load) {
  const asked = ++lookUps;
  const show = (view) => {
    if (asked !== lookUps) return;
    byId("explanation").replaceChildren(...nodes(view));
    byId("explanation").querySelector("h2").focus();
  };
  const saying = (text) => [h("header", h("h2", { tabindex: -1 }, heading)), h("p", text)];
  if (!byId("explain").open) byId("explain").showModal();
  show(saying("Looking it up…"));
  try {
    show(await load());
  } catch (problem) {
    show(saying(sentence(problem.message)));
  }
}

const explanationOf = async (id) => explanationView(await get(`v1/candidates/${encodeURIComponent(id)}`));
const explain = (id) => lookUp(id, () => explanationOf(id));

/** Takes what was typed for an id, and failing that for a phrase. A phrase that only one row has leads straight to it. */
const findRow = (typed) => lookUp(typed, () => explanationOf(typed).catch(async (problem) => {
  if (![400, 404].includes(problem.status)) throw problem;
  const found = await get(`v1/search?${new URLSearchParams({ text: typed })}`);
  return found.matches.length === 1 ? explanationOf(found.matches[0].id) : matchesView(typed, found);
}));

function setUpSearch() {
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    findRow(event.target.elements.candidate.value.trim());
  });
}
