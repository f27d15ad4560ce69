// The dashboard's dialogs: why, and the token.
"use strict";

const statePill = (state) => h(`span.pill.${state}`, state.replace("_", " "));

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
    answer.state !== "scored" && h("p", sentence(answer.why)),
    answer.messages && conversation(answer.messages),
    access.writes && ["scored", "waiting", "deferred"].includes(answer.state)
      && h("p", h("button", { "data-key": "withdraw", onclick: () => withdrawRow(answer.id, () => explain(answer.id)) }, "Withdraw")),
    answer.targets.map(fateView),
    others.length > 0 && h("section.fate", h("h3", "Other rows with this id"), rejectionList({ count: others.length, examples: others })),
  ];
}

let explaining = 0;

async function explain(id) {
  const asked = ++explaining;
  const show = (view) => {
    if (asked !== explaining) return;
    byId("explanation").replaceChildren(...nodes(view));
    byId("explanation").querySelector("h2").focus();
  };
  const saying = (text) => [h("header", h("h2", { tabindex: -1 }, id)), h("p", text)];
  if (!byId("explain").open) byId("explain").showModal();
  show(saying("Looking it up…"));
  try {
    show(explanationView(await get(`v1/candidates/${encodeURIComponent(id)}`)));
  } catch (problem) {
    show(saying(sentence(problem.message)));
  }
}

function askForToken(reason) {
  const dialog = byId("sign-in");
  if (dialog.open) return;
  dialog.querySelector(".error").textContent = reason;
  dialog.showModal();
}

function setUpDialogs({ onToken }) {
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    explain(event.target.elements.candidate.value);
  });

  byId("sign-in").addEventListener("submit", ({ target: form }) => {
    sessionStorage.setItem(TOKEN, form.elements.token.value.trim());
    form.reset();
    onToken();
  });
}
