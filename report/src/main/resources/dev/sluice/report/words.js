// The few words of Sluice's own that the page uses, and what each means.
"use strict";

/** Each term's field, its name, and its meaning. */
const TERMS = [
  ["first_order", "First order", "the row's influence on the target's loss, taken alone"],
  ["interaction", "Interaction", "its overlap with the rows that were selected or given before it"],
  ["self", "Self", "a penalty for the size of its own update"],
  ["marginal", "Marginal", "the sum of the three. Below zero, adding the row is predicted to help"],
];

const STATE_NAMES = {
  open: "selecting",
  admitted: "selected",
  passed_over: "not selected",
  contaminated: "copies a test or target row",
  given: "copies a given row",
  flawed: "flawed reply",
  deferred: "not scored",
};

const statePill = (state) => h(`span.pill.${state}`, STATE_NAMES[state] ?? state);
const termsLegend = () => h("ul.meanings", TERMS.map(([, name, meaning]) => h("li", h("b", name), ` is ${meaning}.`)));

/** How a target was set up, from its status or its report. */
function settingFacts({ examples, given, diversity, max_share: cap }) {
  const [, field, share] = cap?.match(/^(.*)=(.*)$/s) ?? [];
  return [
    `${counted(examples, "example")} of the task`,
    given > 0 && `adds to ${counted(given, "given row")}, so train on both`,
    cap && `at most ${share} from one value of “${field}”`,
    `diversity ${Number(diversity.toPrecision(3))} (how much overlap counts against a row)`,
  ];
}
