// What a user can do to a target or a row from the page. Each action says what it will do, and asks first.
"use strict";

const FORMATS = [
  ["original", "As they came", "The candidates' own format, such as CSV or Parquet, with every field."],
  ["", "JSON Lines", "Every field, whatever the rows came in."],
  ["openai", "OpenAI", "A list of messages, which TRL reads."],
  ["sharegpt", "ShareGPT", "A list of turns, under conversations."],
  ["alpaca", "Alpaca", "An instruction, an input and an output."],
];

const sendJson = (method, path, body) => change(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** A dialog can stay open while its target is removed elsewhere, and the name can pass to another. */
async function requireSameTarget({ name, generation }) {
  const now = await get(`v1/targets/${name}/insights?limit=0`).catch((problem) => {
    if (problem.status !== 404) throw problem;
  });
  if (now?.generation !== generation) throw new Problem(410, `the target ${name} has been removed since this dialog opened, so nothing was changed.`);
}

/** Asks about a change to a target, which has its `generation` beside its status. */
const askAbout = (target, { act, ...dialog }) => ask({
  ...dialog,
  act: async (fields) => {
    await requireSameTarget(target);
    await act(`v1/targets/${target.name}`, fields);
  },
});

const flushTarget = (target) => askAbout(target, {
  heading: `Flush ${target.name}?`,
  body: [
    h("p", "A flush says that all your candidates are sent. Sluice scores them, and fills the budget with the best, even if the last of those are not predicted to help. A selected row stays selected."),
    target.rate > 0 && checkbox("earned", "More will come: fill only the share of the budget that is due for the candidates so far"),
  ],
  verb: "Flush",
  act: (path, { earned }) => change(`${path}/flush?earned=${earned?.checked ?? false}`, { method: "POST" }),
});

const raiseBudget = (target) => askAbout(target, {
  heading: `Raise the budget of ${target.name}`,
  body: field("New budget", { name: "budget", type: "number", min: target.budget + 1, step: 1, required: "" },
    `It is ${whole(target.budget)} now, and cannot be lowered again. Flush afterwards to fill it.`),
  verb: "Raise",
  act: (path, { budget }) => sendJson("PUT", path, { budget: budget.valueAsNumber }),
});

const removeTarget = (target, onRemoved) => askAbout(target, {
  heading: `Remove ${target.name}?`,
  body: h("p", "It stops selecting, and its selection can no longer be downloaded. The candidates and their scores stay. This cannot be undone."),
  verb: "Remove",
  danger: true,
  act: async (path) => {
    await change(path, { method: "DELETE" });
    await onRemoved();
  },
});

const withdrawRow = (id, onWithdrawn) => ask({
  heading: "Withdraw this row?",
  body: [h("code", id), h("p", "It leaves the selection of every target, and none will select it again. A flush fills the place that it leaves. This cannot be undone.")],
  verb: "Withdraw",
  danger: true,
  act: async () => {
    // In a body, since a browser would rewrite an id such as ".." in a path.
    await sendJson("POST", "v1/withdrawals", { ids: [id] });
    onWithdrawn?.();
  },
});

const downloadSelection = ({ target, generation, round, rounds }) => ask({
  heading: `Download ${target}${rounds > 1 ? `, round ${round}` : ""}`,
  body: [
    h("fieldset", h("legend.unseen", "Format"), FORMATS.map(([value, name, hint], i) => h("label.check",
      h("input", { name: "format", type: "radio", value, checked: i === 0 ? "" : null }), h("span", name, h("small", hint))))),
    rounds > 1 && checkbox("every", "Include the other rounds too"),
  ],
  verb: "Download",
  act: ({ format, every }) => download(
    `v1/targets/${target}/selection?generation=${generation}${every?.checked ? "" : `&round=${round}`}${format.value && `&format=${format.value}`}`,
    `${target}${rounds > 1 && !every.checked ? `-round-${round}` : ""}`),
});
