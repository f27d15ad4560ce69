// The live page. It asks for the status each second, and for a target's views only when they may have changed.
"use strict";

const POLL_MILLIS = 1000;
const STALE_MILLIS = 15_000;
const CALIBRATING = "Before it scores any row, Sluice calibrates once: it measures the model's gradients on a sample of the candidates.";
const RESCORING = "Sluice is scoring its rows again, for a new model or a new calibration. Selected rows stay selected, and you can go on sending candidates.";
const flow = new Flow();
const drawTarget = targetViews(byId("views"), (filter) => want({ filter, offset: 0 }), (groupBy) => want({ groupBy }));

/** What the reader asked to see. A round of 0 follows the latest. */
let wanted = { name: location.hash.slice(1), round: 0, offset: 0, filter: NO_FILTER, groupBy: "" };
let changes = 0;
let statusesAsked = 0;
let statusShown = 0;
let latest = null;
let shown = null;
const notices = {};

/** The generation that each name had when this page first showed it. */
const firstShown = new Map();

const askForTarget = () => addTarget((name) => latest.targets.some((target) => target.name === name), chooseAfterChange);
const chosen = () => latest?.targets.find((target) => target.name === wanted.name);

function notify(topic, text) {
  notices[topic] = text;
  const texts = [...new Set(Object.values(notices))].filter(Boolean);
  update(byId("notice"), texts, () => texts.map((line) => h("p.notice", sentence(line))));
}

function setHealth(kind, text) {
  byId("health").className = `pill ${kind}`;
  update(byId("health"), text, () => text);
}

function want(change) {
  wanted = { ...wanted, ...change };
  history.replaceState(null, "", `#${wanted.name}`);
  drawTargets();
  refreshViews();
}

const choose = (name) => want({ name, round: 0, offset: 0, filter: name === chosen()?.name ? wanted.filter : NO_FILTER });

/** For a change that this page has made: the status has to know of it first. With no name, the first target is shown. */
async function chooseAfterChange(name) {
  await refresh();
  choose(name ?? latest.targets[0]?.name ?? "");
}

/** Only what a card shows, so that it is not redrawn under a click each time that its target sees a row. */
function cardOf(target) {
  const { name, admitted_in_round: admitted, budget } = target;
  const state = target.flushing ? "flushing" : target.rescoring ? "rescoring" : target.state;
  return { name, state, admitted, budget, round: target.repeat && target.round, current: target === chosen() };
}

function targetCard({ name, state, admitted, budget, round, current }) {
  return h("button.card.target", { "data-key": `target ${name}`, "aria-pressed": current, onclick: () => choose(name) },
    h("span.spread", h("b.clip", name), statePill(state)),
    budgetBar(admitted, budget),
    h("span.muted", `${whole(admitted)} of ${whole(budget)} selected${round ? ` in round ${round}` : ""}`));
}

const button = (key, text, onclick, attributes) => h("button", { "data-key": key, onclick, ...attributes }, text);

function tools() {
  const leave = hasToken() && button("sign-out", "Sign out", signOut);
  if (!access.writes) return [h("span.pill", "Read only"), button("token", "Change the token", () => askForToken("")), leave];
  return [button("send", "Send candidates", sendFile), button("add", "Add a target", askForTarget), leave];
}

/** The chosen target's status, with the generation that its views were read from. */
const shownTarget = () => ({ ...chosen(), generation: shown.data.generation });

function drawNext(current) {
  const removed = !current && latest.targets.length > 0;
  // The views give a target's generation and round, which its flush and its download need.
  byId("next").hidden = removed || (current && shown?.data.target !== current.name);
  const next = nextStep(latest, current);
  update(byId("next"), [next, access.writes], () => nextView(next, {
    download: () => downloadSelection(shown.data),
    ...(access.writes && { add: askForTarget, send: sendFile, flush: () => flushTarget(shownTarget()) }),
  }));
}

function drawTargets() {
  if (!latest) return;
  // The choice is made once, so that no other tab's change moves this one to another target.
  wanted.name ||= latest.targets[0]?.name ?? "";
  const current = chosen();
  const cards = latest.targets.map(cardOf);
  notify("target", wanted.name && !current ? `there is no target ${wanted.name} any more. Choose another, or add one.` : "");
  update(byId("tools"), [access.writes, hasToken()], tools);
  update(byId("targets"), cards, () => cards.map(targetCard));
  drawNext(current);
  byId("loading").hidden = !current || shown !== null;
  byId("target").hidden = !current || !shown;
  byId("target").ariaBusy = shown?.data.target !== current?.name;
  if (current && shown?.data.target === current.name) drawViews(current, shown);
}

function roundPicker({ rounds }) {
  return rounds > 1 && h("select", { "data-key": "round", "aria-label": "Round", onchange: (event) => want({ round: Number(event.target.value), offset: 0 }) },
    Array.from({ length: rounds + 1 }, (_, round) => h("option", { value: round, selected: round === wanted.round ? "" : null },
      round ? `Round ${round}` : "Latest round")));
}

function targetTools(status, data) {
  const target = { ...status, generation: data.generation };
  return [
    roundPicker(data),
    access.writes && [
      button("flush", "Flush", () => flushTarget(target)),
      button("raise", "Raise the budget", () => raiseBudget(target)),
      button("update", "Update", () => updateTarget(target)),
      button("remove", "Remove", () => removeTarget(target, chooseAfterChange)),
    ],
    button("download", "Download", () => downloadSelection(data), { disabled: data.admitted ? null : "" }),
  ];
}

/** The service runs no fine-tune, so the page gives the command that does. */
function forecastHint({ target, round, rounds }) {
  const address = new URL(".", location.href).href.replace(/\/$/, "");
  return h("p.notice.hint",
    "To measure whether these rows train better than random ones, run this with the model that you will train. If the service has a token, set SLUICE_TOKEN to the full one.",
    h("code", `sluice forecast ${target}${rounds > 1 ? ` --round ${round}` : ""} --url ${address} --model MODEL`));
}

function paceOf({ hold, rate }) {
  if (hold) return "selects only on a flush";
  return rate > 0 ? `selects up to ${Number((100 * rate).toPrecision(3))}% of the candidates as they arrive` : "keeps most of its budget for the flush";
}

function drawViews(target, { data, offset }) {
  const facts = [
    data.rounds > 1 && `round ${data.round}`,
    target.revision > 0 && `revision ${target.revision} (its examples have been updated)`,
    ...settingFacts(target),
    paceOf(target),
    target.repeat && "starts another selection, or round, when full",
    target.given_copies > 0 && `${counted(target.given_copies, "candidate")} kept out for copying a given row`,
    target.rescoring && "keeps its free places until the rescore ends",
    target.replaying && "looking again at the rows that it passed over",
    target.state === "preparing" && target.note,
  ];
  const warnings = [
    target.state !== "preparing" && target.note,
    target.warning && inFormWords(target.warning),
    target.drifted && "the latest rows are unlike the sample that Sluice calibrated on, so it holds back some of the budget. A flush releases it. If the stream has changed for good, restart the service with --rescore=LABEL, under a label that is new.",
  ];
  if (data.generation !== firstShown.get(target.name)) warnings.push("this target was removed and added again since this page first showed it. Its ranks have started over.");
  update(byId("heading"), [target.name, data.generation, target.budget, facts, warnings, data.round, data.rounds, wanted.round, data.admitted > 0, access.writes], () => [
    headingView(target.name, facts, targetTools(target, data)),
    warnings.filter(Boolean).map((warning) => h("p.notice", sentence(warning))),
    data.admitted > 0 && forecastHint(data),
  ]);
  drawTarget(data, {
    rows: data.admissions,
    offset,
    total: data.matching,
    filter: wanted.filter,
    // Paging pins the round, or the next round would pull the page from under the reader.
    onPage: (to) => want({ round: chosen().repeat ? shown.data.round : 0, offset: to }),
    actions: [{ name: "Explain", run: explain }, access.writes && { name: "Withdraw", run: withdrawRow }].filter(Boolean),
  });
}

/**
 * Returns a function that runs `load` if what it depends on has changed, one run at a time. The status can be
 * a moment ahead of the other topics, so a load also goes stale with time.
 */
function whenChanged(topic, dependsOn, load) {
  const version = () => JSON.stringify([dependsOn(), Math.floor(performance.now() / STALE_MILLIS)]);
  let loaded;
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      for (let now = version(); now !== loaded && !document.hidden; now = version()) {
        await load();
        loaded = now;
        notify(topic, "");
      }
    } catch (problem) {
      // The status has its own words for a service that is gone or wants a token, and for a target that was removed.
      notify(topic, [0, 401, 404].includes(problem.status) ? "" : problem.message);
    } finally {
      busy = false;
    }
  };
}

/** A field that no row has is the reader's to mend, so its refusal shows in the card. */
function getYields(name, field) {
  return get(`v1/targets/${name}/yields${field && `?${new URLSearchParams({ group_by: field })}`}`).catch((problem) => {
    if (problem.status !== 400) throw problem;
    return { problem: problem.message };
  });
}

const refreshViews = whenChanged("views", () => [chosen(), latest?.counts.scored, wanted, changes], async () => {
  const target = chosen();
  if (!target) return;
  // A name can be used again, for a target that has come less far.
  if (wanted.round > target.round) wanted = { ...wanted, round: 0, offset: 0 };
  const { round, offset, filter: { search, source } } = wanted;
  const query = new URLSearchParams({ offset, limit: PAGE, search, ...(round && { round }), ...(source !== null && { source }) });
  const data = await get(`v1/targets/${target.name}/insights?${query}`);
  data.yields = await getYields(target.name, wanted.groupBy);
  if (!firstShown.has(data.target)) firstShown.set(data.target, data.generation);
  const replaced = shown?.data.target === data.target && shown.data.generation !== data.generation;
  if (replaced && (round || offset)) wanted = { ...wanted, round: 0, offset: 0 };
  else if (offset > 0 && offset >= data.matching) wanted = { ...wanted, offset: 0 };
  else shown = { data, offset };
  drawTargets();
});

const refreshRejections = whenChanged("rejections", () => latest.counts.rejected, async () => {
  const reasons = (await get("v1/rejections")).map((group) => ({ ...group, examples: group.examples.map(withFormWords) }));
  update(byId("rejections"), reasons, () => rejectionsView(reasons));
});

function rescoreView({ step, progress, seconds_left: left }) {
  return h("div.notice",
    h("p", `${RESCORING} ${step}${left ? `, with about ${duration(left)} left` : ""}.`),
    progress?.total > 0 && budgetBar(progress.done, progress.total));
}

function showLocked() {
  update(byId("tools"), "locked", () => button("token", "Sign in", () => askForToken(""), { class: "primary" }));
  if (!tokenAskedFor) askForToken(hasToken() ? "The service refused that token." : "");
}

async function refresh() {
  const asked = ++statusesAsked;
  try {
    const status = await get("v1/status");
    // An answer that was overtaken could lack a target that has just been added.
    if (asked < statusShown) return;
    [latest, statusShown] = [status, asked];
  } catch (problem) {
    const locked = problem.status === 401;
    setHealth("failed", locked ? "Needs a token" : "Not connected");
    notify("status", locked ? "Sign in with the service's token to see it." : `${problem.message} Trying again…`);
    if (locked) showLocked();
    return;
  }
  const { problem, reference } = latest;
  setHealth(...(problem ? ["failed", "Not ready"] : reference.rescore ? ["preparing", "Rescoring"] : reference.fingerprint ? ["live", "Live"] : ["preparing", "Calibrating"]));
  notify("status", problem ?? (reference.waiting_for && `${CALIBRATING} ${sentence(reference.waiting_for)}`));
  update(byId("rescore"), reference.rescore ?? null, () => reference.rescore && rescoreView(reference.rescore));
  const stages = flow.observe(latest, performance.now() / 1000);
  update(byId("flow"), stages, () => flowView(stages));
  drawTargets();
  refreshViews();
  refreshRejections();
}

async function poll() {
  try {
    if (!document.hidden && !byId("sign-in").open) await refresh();
  } finally {
    setTimeout(poll, POLL_MILLIS);
  }
}

setUpSearch();
setUpSignIn(refresh);
addEventListener("servicechange", () => {
  changes++;
  refresh();
});
addEventListener("resize", drawTargets);
addEventListener("hashchange", () => choose(location.hash.slice(1)));
poll();
