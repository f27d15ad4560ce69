// The head of report.html: what the trial fine-tunes measured.
"use strict";

const LOSS_COLUMNS = ["Untrained", "After random rows", "After the selection", "Its 95% interval"];
const loss = (value) => value.toFixed(3);

function lossesRow(name, { verdict, before, random, after, interval: [low, high] }) {
  return h("tr",
    h("th", { scope: "row" }, name),
    h("td", h(`span.pill.${verdict}`, verdict)),
    h("td.number", loss(before)),
    h("td.number", loss(random)),
    h("td.number", h("b", loss(after))),
    h("td.number", `${loss(low)} to ${loss(high)}`));
}

function forecastView(forecast) {
  if (!forecast) {
    return empty("This selection has not been measured against random rows. 'sluice select' does that last, unless it is given --forecast off.");
  }
  const parts = Object.entries(forecast.parts);
  return measuredView(forecast, "Against random", LOSS_COLUMNS, [
    lossesRow("The target", forecast),
    parts.length > 1 && parts.map(([name, part]) => lossesRow(name, part)),
  ]);
}

function measuredView(forecast, verdictColumn, lossColumns, rows) {
  return [
    h("h2", forecast.summary),
    forecast.warning && h("p", forecast.warning),
    h("div.scroll", { tabindex: 0, role: "region", "aria-label": "The measured losses" }, h("table.losses",
      h("thead", h("tr",
        h("th", { scope: "col" }, "Loss per reply token"),
        h("th", { scope: "col" }, verdictColumn),
        lossColumns.map((name) => h("th.number", { scope: "col" }, name)))),
      h("tbody", rows))),
    h("p.muted", forecast.method),
  ];
}
