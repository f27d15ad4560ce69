// The card of a report that says how its run was made.
"use strict";

const OWN_METHOD = "interaction";

function runView({ date, version, model, adapter, method, inputs }) {
  const facts = [
    ["Model", model],
    ["Adapter", adapter],
    ["Method", method === OWN_METHOD ? `${method}: each row is judged by what it adds to those before it` : method],
    ["Input files", inputs.join("\n")],
    ["Made", version ? `${date}, by Sluice ${version}` : date],
  ];
  return h("dl.facts", facts.filter(([, value]) => value).map(([name, value]) => [h("dt", name), h("dd", value)]));
}
