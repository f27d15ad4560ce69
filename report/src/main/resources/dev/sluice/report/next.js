// Says what to do next, on the way from an empty service to a downloaded selection.
"use strict";

const STEPS = [["add", "Add a target"], ["send", "Send candidates"], ["flush", "Flush"], ["download", "Download"]];
const LEAST_TO_CALIBRATE = 64;

function sendAdvice({ counts, reference }) {
  const usable = counts.read - counts.rejected - counts.withdrawn;
  if (counts.read === 0) return "Send the candidates: the rows that you want to choose from.";
  if (usable <= 0) return "No candidate is usable, and Rejections, below, says why. Send other rows.";
  return usable < LEAST_TO_CALIBRATE && reference.waiting_for?.startsWith("Waiting for candidates")
    && `Sluice needs at least ${LEAST_TO_CALIBRATE} candidates before it can score any, and has ${whole(usable)}. Send more.`;
}

function flushAdvice({ admitted_in_round: selected, budget, withdrawn }) {
  return withdrawn > 0
    ? `${whole(selected)} of ${whole(budget)} rows are selected. Flush to fill the rest now, with the places that withdrawn rows have left.`
    : `${whole(selected)} of ${whole(budget)} rows are selected so far. Once you have sent all your candidates, flush: that scores the rest and fills the budget with the best.`;
}

/** Returns the step that the reader is at, what to tell them, and whether there is only waiting to do. */
function nextStep(status, target) {
  if (!target) {
    return { step: "add", text: "Sluice picks the fine-tuning rows that help most with one task. Start with a target: some examples of that task, and how many rows you want." };
  }
  if (target.state === "failed") return { step: "add", text: `The target ${target.name} has failed. Update it with other examples, or add another.` };
  if (target.flushing) {
    const left = status.counts.waiting > 0 ? `The model has ${counted(status.counts.waiting, "row")} left to score, and then the budget is filled.` : "The budget is being filled.";
    return { step: "flush", waits: true, text: `Flushing. ${left} You can close this page and come back.` };
  }
  const { admitted_in_round: selected, budget, complete, repeat } = target;
  if (target.state === "full") return { step: "download", text: `The selection is ready: ${counted(selected, "row")}.` };
  const send = sendAdvice(status);
  if (send) return { step: "send", text: send };
  const canRefill = target.withdrawn > 0 && target.reserve > 0 && !repeat && !target.warning;
  if (!complete || canRefill) return { step: "flush", text: flushAdvice(target) };
  if (target.admitted === target.withdrawn) return { step: "send", text: "The flush found no row that it could select. Send other candidates, and flush again." };
  return {
    step: "download",
    text: repeat
      ? "The last round is ready. For another, send more candidates and flush again."
      : `The selection is ready, but only ${whole(selected)} of ${whole(budget)} rows could be selected. For more, send other candidates and flush again.`,
  };
}

/** `actions` has a function for each step that this reader may take. */
function nextView({ step, text, waits }, actions) {
  const at = STEPS.findIndex(([key]) => key === step);
  return [
    h("ol.steps", STEPS.map(([, name], i) => h("li", { class: i < at ? "done" : null, "aria-current": i === at ? "step" : null }, name))),
    h("div.spread",
      h("p", text, !waits && !actions[step] && " That takes the full token."),
      !waits && actions[step] && h("button.primary", { "data-key": `next ${step}`, onclick: actions[step] }, STEPS[at][1])),
  ];
}
