// Draws prune's report.html from the data that it carries.
"use strict";

const report = JSON.parse(byId("data").textContent);

const TERMS_OF_A_REMOVAL = "First order is the effect on the target's loss of dropping the row alone. Interaction and Self correct that for its overlap"
  + " with the other dropped rows and with itself. Marginal is the sum: below zero, dropping the row is predicted to help.";

function comparisonRows(name, comparison) {
  const parts = Object.entries(comparison.parts);
  return [[name, comparison], ...(parts.length > 1 ? parts.map(([part, losses]) => [`${name}: ${part}`, losses]) : [])]
    .map(([label, { baseline, difference, ...losses }]) => lossesRow(label, {
      ...losses,
      random: baseline,
      interval: [Math.max(0, baseline + difference.low), baseline + difference.high],
    }));
}

function verdictView({ forecast, ranked }) {
  if (ranked === 0) return h("h2", "No row is clearly harmful to this target.");
  if (!forecast) return empty("Dropping these rows has not been measured. 'sluice prune' does that last, unless it is given --forecast off.");
  return measuredView(forecast, "Dropping these rows is", ["Untrained", "After the alternative", "After the kept rows", "Its 95% interval"], [
    comparisonRows("Against dropping nothing", forecast.against_nothing),
    comparisonRows("Against dropping at random", forecast.against_random),
  ]);
}

/** A card with pages of the rows that were dropped for one reason, or nothing if there are none. */
function droppedCard(reason, heading, note) {
  const rows = report.dropped.filter((row) => row.reason === reason);
  const card = h("section.card", { id: reason });
  const draw = (offset) => update(card, offset, () => [
    title(heading, pager(offset, rows.length, draw)),
    admissionsView({ rows: rows.slice(offset, offset + PAGE), total: rows.length, note, legend: h("p.readout", TERMS_OF_A_REMOVAL) }),
  ]);
  if (rows.length === 0) return null;
  draw(0);
  return card;
}

function pruningStages({ read, kept, dropped, unreadable, harmful, unscored }) {
  return [
    { name: "Read", value: read, unit: "rows", lines: [`${whole(unreadable)} could not be read`] },
    { name: "Kept", value: kept, unit: "rows", lines: [`${whole(unscored)} could not be scored`] },
    { name: "Dropped", value: dropped, unit: "rows", lines: [`${percent(dropped, read)} of the set`] },
    { name: "Harmful", value: harmful, unit: "rows", lines: ["by more than noise"] },
  ];
}

document.title = `${report.target} · Sluice report`;
byId("forecast").append(...nodes(verdictView(report)));
byId("run").append(runView(report.run));
byId("flow").append(flowView(pruningStages(report.counts)));
byId("heading").append(headingView(report.target, [
  `estimate ${signed(report.estimate)} (the predicted effect of dropping them, with no unit; lower is better)`,
  report.dropped.length < report.ranked && `this page has the first ${whole(report.dropped.length)} dropped rows, and reasons.jsonl all`,
]));
byId("views").append(h("div.cards",
  droppedCard("harmful", "Dropped as harmful", "Open a row to see its reply."),
  droppedCard("high_loss", "Dropped for a high loss", "These rows are not clearly harmful, and went to reach --drop.")));
update(byId("rejections"), report.rejections, () => rejectionsView(report.rejections));
