// Draws report.html from the data that it carries.
"use strict";

const report = JSON.parse(byId("data").textContent);
let offset = 0;
let filter = NO_FILTER;
const drawTarget = targetViews(byId("views"), (to) => {
  filter = to;
  offset = 0;
  drawReport();
});

const normalized = (text) => text.trim().replace(/\s+/g, " ").toLowerCase();
const textsOf = (message) => [message.content, message.reasoning_content ?? "", ...(message.tool_calls ?? []).map(callText)];

/** The service's AdmissionFilter, for a page that has no service. */
function matches({ id, source, messages }) {
  const phrase = normalized(filter.search);
  return (filter.source === null || source === filter.source)
    && (!phrase || [id, ...messages.flatMap(textsOf)].some((text) => normalized(text).includes(phrase)));
}

function drawReport() {
  const listed = report.admissions.length;
  const matching = report.admissions.filter(matches);
  drawTarget(report, {
    rows: matching.slice(offset, offset + PAGE),
    offset,
    total: matching.length,
    filter,
    note: listed < report.admitted && `This page has the first ${whole(listed)}, and admissions.jsonl all ${whole(report.admitted)}.`,
    onPage: (to) => {
      offset = to;
      drawReport();
    },
  });
}

function reportStages({ read, rejected, scored, cached, skipped = 0, truncated = 0 }) {
  const pool = scored + cached;
  // A baseline chooses among rows that it has not scored.
  const seen = report.screening ? pool : pool + skipped;
  return [
    { name: "Candidates", value: read, unit: "read", lines: [`${whole(rejected)} rejected`] },
    { name: "Model", value: pool, unit: "scored", lines: [`${whole(cached)} from the cache`, truncated > 0 && `${whole(truncated)} cut at the token limit`, report.screening].filter(Boolean) },
    { name: "Target", value: seen - report.contaminated.count, unit: "considered", lines: [`${whole(report.contaminated.count)} kept out for copying its examples`, report.given_copies > 0 && `${whole(report.given_copies)} for copying a given row`].filter(Boolean) },
    { name: "Selection", value: report.admitted, unit: `of ${whole(report.budget)}`, lines: [`${percent(report.admitted, pool + skipped)} of the candidates`, report.truncated > 0 && `${whole(report.truncated)} judged only up to the token limit`].filter(Boolean) },
  ];
}

function warnings({ examples, examples_left_out: leftOut, warning }) {
  return [
    leftOut > 0 && `The model could not score ${whole(leftOut)} of the target's ${whole(examples + leftOut)} examples, so this selection rests on the other ${whole(examples)}.`
      + " The usual cause is a prompt that is longer than --max-tokens. 'sluice inspect FILE --model MODEL' gives each one's reason.",
    warning,
  ].filter(Boolean);
}

document.title = `${report.target} · Sluice report`;
byId("forecast").append(...nodes(forecastView(report.forecast)));
byId("flow").append(flowView(reportStages(report.counts)));
byId("run").append(runView(report.run));
byId("heading").append(headingView(report.target, settingFacts(report)));
byId("notice").append(...warnings(report).map((warning) => h("p.notice", sentence(warning))));
update(byId("rejections"), report.rejections, () => rejectionsView(report.rejections));
drawReport();
addEventListener("resize", drawReport);
