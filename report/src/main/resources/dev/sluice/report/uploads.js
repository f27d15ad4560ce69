// The forms that take files: for candidates, for a new target, and for a target's new examples.
"use strict";

const REJECTIONS_SHOWN = 20;
const FILE_KINDS = `CSV, JSON Lines, JSON or Parquet, up to ${MAX_UPLOAD_MIB} MiB.`;

function receiptView({ accepted, rejected, rejections }) {
  const examples = rejections.slice(0, REJECTIONS_SHOWN).map(withFormWords);
  return [
    h("h2", `${counted(accepted, "row")} sent`),
    h("p.muted", "Duplicates, and rows that are too long, will show under Rejections. Once all your files are sent, flush the target to get its selection."),
    rejected > 0 && h("div", h("h3", `${counted(rejected, "row")} could not be read`), rejectionList({ count: rejected, examples })),
  ];
}

function sendFile() {
  const rows = new FilePicker({
    name: "file",
    label: "The rows to choose from",
    hint: `${FILE_KINDS} Rows go in the file's order, so shuffle a sorted file first.`,
  });
  ask({ heading: "Send candidates", wide: true, body: rows.view, verb: "Send", act: async () => receiptView(await rows.upload("POST", "v1/candidates")) });
}

const nameFor = (file) => file.name.replace(/\..*/, "").toLowerCase().replace(/[^a-z0-9_]+/g, "-").replace(/^[-_]+/, "").slice(0, 64);

function moreSettings(given) {
  const settings = h("details.more", h("summary", h("span", "More settings")), h("div.fields",
    given.view,
    checkbox("given_target", "I will train on the target's own examples too"),
    field("Max share", { name: "max_share", pattern: ".+=[0-9.]+%", placeholder: "source=25%", autocomplete: "off" },
      "The most of the budget that rows with one value of a column may take. Leave it empty for no cap."),
    field("Candidates expected", { name: "expect", type: "number", min: 1, step: 1 },
      "The budget is spent evenly as this many arrive. Leave it empty, and most of the budget is kept for the flush, so that late rows have a chance."),
    field("Diversity", { name: "diversity", type: "number", min: 0, step: "any", placeholder: "automatic" },
      "How much a row's overlap with the selected ones counts against it. At 0, each row is judged alone."),
    checkbox("hold", "Select nothing until the flush"),
    checkbox("repeat", "Start another selection, called a round, whenever the budget is full")));
  // A browser cannot point at a wrong value that is folded away.
  settings.addEventListener("invalid", () => (settings.open = true), true);
  return settings;
}

function addTarget(isTaken, onAdded) {
  const name = field("Name", { name: "label", required: "", maxlength: 64, pattern: "[a-z0-9][a-z0-9_\\-]*", autocomplete: "off", autocapitalize: "off" },
    "Lower-case letters, digits, - and _.");
  const examples = new FilePicker({
    name: "file",
    label: "Examples of the task",
    hint: "What the model should get better at. A few dozen to a few hundred rows, as CSV, JSON Lines, JSON or Parquet.",
    everyRow: true,
    onFile: (file) => (name.control.value ||= nameFor(file)),
  });
  const given = new FilePicker({
    name: "given",
    label: "Given rows",
    hint: "Rows that you will train on anyway. The selection adds to them, and repeats none of them.",
    optional: true,
  });
  ask({
    heading: "Add a target",
    wide: true,
    body: [
      examples.view,
      h("div.row", name, field("Budget", { name: "budget", type: "number", min: 1, step: 1, value: 500, required: "" }, "How many rows to select.")),
      moreSettings(given),
    ],
    verb: "Add",
    act: async ({ label, budget, expect, diversity, max_share: cap, hold, repeat, given_target: own }) => {
      // The same request would raise the budget of a target that exists, which cannot be undone.
      if (isTaken(label.value)) throw new Problem(409, `there is a target named ${label.value} already. Choose another name, or update that target.`);
      const path = `v1/targets/${label.value}`;
      const settings = Object.fromEntries([
        ...[budget, expect, diversity].filter((input) => input.value).map((input) => [input.name, input.valueAsNumber]),
        ...(cap.value ? [[cap.name, cap.value]] : []),
        ...[hold, repeat, own].map((input) => [input.name, input.checked]),
      ]);
      await examples.check();
      if (given.file) settings.given_batches = (await given.upload("POST", `${path}/given`)).batches.join(",");
      await examples.upload("PUT", path, settings);
      await onAdded(label.value);
    },
  });
}

function updateTarget(target) {
  const examples = new FilePicker({
    name: "file",
    label: "Examples of the task",
    hint: `They take the place of all ${counted(target.examples, "example")} that the target has now, in all of its parts.`,
    everyRow: true,
  });
  askAbout(target, {
    heading: `Update ${target.name}`,
    wide: true,
    body: [
      h("p", "The rows that are selected stay selected, with their ranks. Every other candidate competes again for the rest of the budget."),
      examples.view,
      field("Budget", { name: "budget", type: "number", min: target.budget, step: 1, value: target.budget, required: "" },
        "Raise it to select more rows for the new examples. Flush afterwards to fill it."),
    ],
    verb: "Update",
    act: (path, { budget }) => examples.upload("PATCH", path, { budget: budget.valueAsNumber }),
  });
}
