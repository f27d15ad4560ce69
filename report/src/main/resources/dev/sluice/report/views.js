// The views that the dashboard and report.html share.
"use strict";

const PAGE = 10;
const TYPING_MILLIS = 250;
const NO_FILTER = { search: "", source: null };
const NARROWEST = 220;

const empty = (text) => h("p.empty", text);
const title = (text, ...aside) => h("header", h("h3", text), aside);
const mixLegend = () => h("p.legend", h("span.key.selected"), "selected", h("span.key.pool"), "all candidates");

/** Each stage is {name, value, unit, lines, history}. */
function flowView(stages) {
  return h("ol.flow.card", stages.map(({ name, value, unit, lines, history }) => h("li",
    h("h2", name),
    h("p.figure", h("b", whole(value)), ` ${unit}`),
    history && sparkline(history),
    lines.map((line) => h("p.muted", line)))));
}

function budgetBar(admitted, budget) {
  return h("span.progress", { "aria-hidden": true }, h("span", { style: { width: `${(100 * admitted) / budget}%` } }));
}

function headingView(name, facts, ...controls) {
  return h("div.heading", h("div", h("h2", name), h("p.muted", facts.filter(Boolean).join(" · "))), h("div.actions", controls));
}

function estimateText({ lowest, admitted, estimate }) {
  if (lowest.admitted === 0) return `The estimate never falls below 0, and ends at ${signed(estimate)}.`;
  return lowest.admitted === admitted
    ? `The estimate is ${signed(estimate)}, and the last row still lowered it.`
    : `The estimate is lowest, ${signed(lowest.estimate)}, after ${counted(lowest.admitted, "row")}, and ends at ${signed(estimate)}.`;
}

function curveView(data, width) {
  const heading = title("Estimate", h("p.legend", "the rows' predicted effect on the target: no unit, and lower is better"));
  if (data.admitted === 0) return [heading, empty("The curve starts with the first selected row.")];
  return [heading, estimateCurve(data, width, estimateText(data))];
}

const callText = ({ function: call }) => `${call.name}(${call.arguments})`;

function conversation(messages) {
  return h("dl.conversation", messages.map((message) => [
    h("dt", message.role, message.weight === 0 && " (not scored)"),
    h("dd", message.reasoning_content && h("p.muted", message.reasoning_content), message.content, (message.tool_calls ?? []).map((call) => h("code", callText(call)))),
  ]));
}

function admissionRow(admission, format, actions) {
  return h("details.admission",
    h("summary", { "data-key": `admission ${admission.id}` },
      h("span.rank", whole(admission.rank)),
      h("span.clip.prompt", admission.prompt),
      h("span.source", admission.source !== "" && h("span.tag.clip", admission.source)),
      TERMS.map(([term, name]) => h(`span.number.${term}`, h("span.term", `${name} `), format(admission[term])))),
    h("div.opened",
      conversation(admission.messages),
      h("p.spread.muted", h("span", h("code", admission.id), ` · ${counted(admission.tokens, "token")}`),
        h("span.actions", actions.map(({ name, run }) =>
          h("button", { "data-key": `${name} ${admission.id}`, onclick: () => run(admission.id) }, name))))));
}

function pager(offset, total, onPage) {
  const last = Math.floor((total - 1) / PAGE) * PAGE;
  // A disabled button would drop the keyboard's focus.
  const step = (name, to) => h("button",
    { "data-key": name, "aria-disabled": to === offset, onclick: () => onPage(to) }, name);
  return h("nav.actions", { "aria-label": "Pages of rows" },
    h("span.muted", `${whole(offset + 1)}–${whole(Math.min(total, offset + PAGE))} of ${whole(total)}`),
    total > PAGE && [
      step("First", 0),
      step("Previous", Math.max(0, offset - PAGE)),
      step("Next", Math.min(last, offset + PAGE)),
      step("Last", last),
    ]);
}

function admissionsView({ rows, total, admitted, note, actions = [], legend = termsLegend() }) {
  if (total === 0) return empty([admitted ? "No selected row matches. " : "Nothing is selected yet. ", note]);
  const format = signedAlike(rows.flatMap((admission) => TERMS.map(([term]) => admission[term])));
  return [
    h("div.columns", { "aria-hidden": true }, h("span", "Rank"), h("span", "Example"), h("span", "Source"),
      TERMS.map(([, name]) => h("span.number", name))),
    rows.map((admission) => admissionRow(admission, format, actions)),
    legend,
    note && h("p.readout", note),
  ];
}

/** Lays out the admissions' card, and returns the function that draws a page. The search box is never redrawn. */
function admissionsCard(card, onFilter) {
  const [pages, list] = [h("div"), h("div")];
  // An option's value is JSON, since null stands for any source and "" for none.
  const filter = () => onFilter({ search: search.value, source: JSON.parse(source.value) });
  let typing;
  const search = h("input", { type: "search", name: "search", maxlength: 200, "aria-label": "Search the selected rows", placeholder: "Search text or id", oninput: () => {
    clearTimeout(typing);
    typing = setTimeout(filter, TYPING_MILLIS);
  } });
  const source = h("select", { name: "source", "aria-label": "Source", onchange: filter });
  const controls = h("div.filter", search, source);
  card.append(title("Selected rows", controls, pages), list);

  let drawnFor;
  return ({ target, sources, admitted }, page) => {
    if (target !== drawnFor) search.value = page.filter.search;
    drawnFor = target;
    const names = [...new Set([...Object.keys(sources), page.filter.source])].filter((name) => name !== null).sort();
    update(source, names, () => [null, ...names].map((name) =>
      h("option", { value: JSON.stringify(name) }, name === null ? "All sources" : name || "No source")));
    source.value = JSON.stringify(page.filter.source);
    source.hidden = !names.some(Boolean);
    controls.hidden = admitted === 0;
    update(pages, [page.offset, page.total], () => page.total > 0 && pager(page.offset, page.total, page.onPage));
    update(list, [page, admitted > 0], () => admissionsView({ ...page, admitted }));
  };
}

function rejectionList({ count, examples }) {
  return h("ul.rejected",
    examples.map(({ place, id, prompt, detail }) => h("li",
      h("code", [place, id].filter(Boolean).join(" · ")), prompt && h("q", prompt), h("span.muted", sentence(detail)))),
    count > examples.length && h("li.muted", `and ${whole(count - examples.length)} more`));
}

function rejectionsView(reasons) {
  if (reasons.length === 0) return [title("Rejections"), empty("No row has been rejected.")];
  return [
    title("Rejections", h("p.legend", counted(sum(reasons.map((group) => group.count)), "row"))),
    reasons.map((group) => h("details.reason",
      h("summary", { "data-key": `reason ${group.reason}` },
        h("code.clip", group.reason),
        h("span", h("span.bar.pool", { style: { width: `${(100 * group.count) / reasons[0].count}%` } })),
        h("span.number", whole(group.count))),
      rejectionList(group))),
  ];
}

function keptOutView(kind, sample, why) {
  return sample?.count > 0 && h(`details.reason.${kind}`,
    h("summary", { "data-key": kind }, h("span", h("b", `${counted(sample.count, "candidate")} kept out`), why)),
    rejectionList(sample));
}

/** Lays out a target's cards in a container, and returns the function that draws a round's data into them. */
function targetViews(container, onFilter, onField) {
  const cards = Object.fromEntries(["curve", "heat", "sources", "lengths", "yields", "admissions", "contaminated", "flawed"]
    .map((name) => [name, h("section.card", { id: name })]));
  container.append(h("div.cards", Object.values(cards)));
  const drawAdmissions = admissionsCard(cards.admissions, onFilter);
  const drawYields = yieldsCard(cards.yields, onField);
  const inside = (card) => Math.max(NARROWEST, card.clientWidth - 2 * parseFloat(getComputedStyle(card).paddingLeft));

  return (data, page) => {
    const { mix, heat_map: heat, curve, budget, admitted, contaminated, flawed } = data;
    const chart = (card, shown, draw) => update(card, [shown, inside(card)], () => draw(inside(card)));
    chart(cards.curve, [curve, budget], (width) => curveView(data, width));
    chart(cards.heat, [heat, admitted], (width) => [
      title("Interactions", heat?.admissions.length < admitted && h("p.legend", `${heat.admissions.length} of ${whole(admitted)}, evenly spaced`)),
      admitted > 1 ? heatMap(heat, width) : empty("It takes two selected rows to interact."),
    ]);
    chart(cards.sources, mix, () => [
      title("Sources", mixLegend()),
      mix.sources.some((row) => row.name)
        ? sourceBars(mix)
        : empty(mix.pool ? "Give rows a “source” field to see their mix here." : "No candidate is scored yet."),
    ]);
    chart(cards.lengths, mix, (width) => [
      title("Lengths", mixLegend()),
      mix.pool ? lengthBars(mix, width) : empty("No candidate is scored yet."),
    ]);
    drawYields(data.yields);
    drawAdmissions(data, page);
    update(cards.contaminated, contaminated, () => keptOutView("contaminated", contaminated, " for copying this target's examples"));
    update(cards.flawed, flawed ?? null, () => keptOutView("flawed", flawed, " by the quality gate, for a flawed reply"));
  };
}
