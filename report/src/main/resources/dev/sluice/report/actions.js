// What a user can do to the service from the page. Each action says what it will do, and asks first.
"use strict";

const MAX_UPLOAD_MIB = 64;
const REJECTIONS_SHOWN = 20;
const FORMATS = [
  ["original", "As they came", "The pool's own format, such as CSV or Parquet, with every field."],
  ["", "JSON Lines", "Every field, whatever the rows came in."],
  ["openai", "OpenAI", "A list of messages, which TRL reads."],
  ["sharegpt", "ShareGPT", "A list of turns, under conversations."],
  ["alpaca", "Alpaca", "An instruction, an input and an output."],
];

/**
 * Opens a dialog whose button runs `act` on its fields. A failure shows in the dialog, which stays open for another
 * try. If `act` returns a view, that replaces the form.
 */
function ask({ heading, body, verb, danger, act }) {
  const error = h("p.error", { role: "alert" });
  const submit = h(`button.${danger ? "danger" : "primary"}`, { type: "submit" }, verb);
  // Enter, pressed once too often, must not confirm what cannot be undone.
  const cancel = h("button", { type: "button", autofocus: danger ? "" : null, onclick: () => dialog.close() }, "Cancel");
  const form = h("form.fields", h("h2", heading), body, error, h("div.actions", cancel, submit));
  const dialog = h("dialog.ask", { "aria-label": heading, onclose: () => dialog.remove() }, form);
  const setBusy = (busy) => {
    submit.disabled = cancel.disabled = busy;
    submit.textContent = busy ? "Working…" : verb;
  };
  // A request that is under way cannot be called back, and its answer needs a place to show.
  dialog.addEventListener("cancel", (event) => submit.disabled && event.preventDefault());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    error.textContent = "";
    setBusy(true);
    try {
      const outcome = await act(form.elements);
      if (!outcome) return dialog.close();
      form.replaceChildren(...nodes([outcome, h("div.actions", h("button.primary", { type: "button", onclick: () => dialog.close() }, "Close"))]));
      form.querySelector("button").focus();
    } catch (problem) {
      error.textContent = sentence(problem.message);
    } finally {
      setBusy(false);
    }
  });
  document.body.append(dialog);
  dialog.showModal();
}

const field = (name, attributes, hint) => h("label", name, h("input", attributes), hint && h("small", hint));
const checkbox = (name, text) => h("label.check", h("input", { name, type: "checkbox" }), text);
const sendJson = (method, path, body) => change(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

function upload(method, path, file) {
  if (file.size > MAX_UPLOAD_MIB * 2 ** 20) {
    throw new Problem(413, `the page sends files of up to ${MAX_UPLOAD_MIB} MiB. Use 'sluice send', which splits them.`);
  }
  return change(path, { method, headers: { "Content-Type": "application/octet-stream" }, body: file });
}

function receiptView(name, { accepted, rejected, rejections, notices }) {
  // The service calls every body "request".
  const named = (text) => text.replace(/^request/, () => name);
  const examples = rejections.slice(0, REJECTIONS_SHOWN).map((rejection) => ({ ...rejection, place: named(rejection.place) }));
  return [
    h("h2", `${counted(accepted, "row")} sent`),
    accepted > 0 && h("p.muted", "Duplicates, and rows that are too long, will show under Rejections."),
    notices.map((notice) => h("p", named(notice))),
    rejected > 0 && h("div", h("h3", `${counted(rejected, "row")} could not be read`), rejectionList({ count: rejected, examples })),
  ];
}

const sendFile = () => ask({
  heading: "Send candidates",
  body: field("File", { name: "file", type: "file", required: "" },
    `Any format that Sluice reads, up to ${MAX_UPLOAD_MIB} MiB. Rows go in the file's order, so shuffle a sorted file first, or use 'sluice send'.`),
  verb: "Send",
  act: async ({ file: { files: [file] } }) => receiptView(file.name, await (await upload("POST", "v1/candidates", file)).json()),
});

function suggestName({ target: { files, form } }) {
  const stem = files[0]?.name.replace(/\..*/, "").toLowerCase() ?? "";
  form.elements.label.value ||= stem.replace(/[^a-z0-9_]+/g, "-").replace(/^[-_]+/, "").slice(0, 64);
}

const addTarget = (onAdded) => ask({
  heading: "Add a target",
  body: [
    field("Examples of the task", { name: "file", type: "file", required: "", onchange: suggestName }, "Any format that Sluice reads."),
    field("Name", { name: "label", required: "", maxlength: 64, pattern: "[a-z0-9][a-z0-9_\\-]*", autocomplete: "off", autocapitalize: "off" },
      "Lower-case letters, digits, - and _."),
    h("div.row",
      field("Budget", { name: "budget", type: "number", min: 1, step: 1, value: 500, required: "" }),
      field("Diversity", { name: "diversity", type: "number", min: 0, step: "any", placeholder: "automatic" })),
    field("Candidates expected", { name: "expect", type: "number", min: 1, step: 1 },
      "The budget is spread over this many. If it is empty, every 20 candidates earn a slot, and a budget of 500 is full after 10,000."),
    field("Max share", { name: "max_share", pattern: ".+=[0-9.]+%", placeholder: "source=25%", autocomplete: "off" },
      "The most of the budget that one value of a field may take. Leave it empty for no cap."),
    checkbox("hold", "Admit only on a flush"),
    checkbox("repeat", "Start a new round when full"),
  ],
  verb: "Add",
  act: async ({ file, label, budget, expect, diversity, max_share: cap, hold, repeat }) => {
    const query = new URLSearchParams([
      ...[budget, expect, diversity].filter((input) => input.value).map((input) => [input.name, input.valueAsNumber]),
      ...(cap.value ? [[cap.name, cap.value]] : []),
      ...[hold, repeat].map((input) => [input.name, input.checked]),
    ]);
    await upload("PUT", `v1/targets/${label.value}?${query}`, file.files[0]);
    onAdded(label.value);
  },
});

const flushTarget = ({ name }) => ask({
  heading: `Flush ${name}?`,
  body: [
    h("p", "It waits for every row that was sent, and then fills the budget with the best that it has, even those that do not help."),
    checkbox("earned", "Fill only the slots earned so far"),
  ],
  verb: "Flush",
  act: async ({ earned }) => void await change(`v1/targets/${name}/flush?earned=${earned.checked}`, { method: "POST" }),
});

const raiseBudget = ({ name, budget: now }) => ask({
  heading: `Raise the budget of ${name}`,
  body: field("New budget", { name: "budget", type: "number", min: now + 1, step: 1, required: "" },
    `It is ${whole(now)} now, and cannot be lowered again. The new slots fill as rows come, or on a flush.`),
  verb: "Raise",
  act: async ({ budget }) => void await sendJson("PUT", `v1/targets/${name}`, { budget: budget.valueAsNumber }),
});

const removeTarget = ({ name }) => ask({
  heading: `Remove ${name}?`,
  body: h("p", "It stops admitting, and its selection can no longer be downloaded. The candidates and their scores stay. This cannot be undone."),
  verb: "Remove",
  danger: true,
  act: async () => void await change(`v1/targets/${name}`, { method: "DELETE" }),
});

const withdrawRow = (id, onWithdrawn) => ask({
  heading: "Withdraw this row?",
  body: [h("code", id), h("p", "It leaves the selection of every target, and none will admit it again. Its slots are freed. This cannot be undone.")],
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
  body: h("fieldset", h("legend.unseen", "Format"), FORMATS.map(([value, name, hint], i) => h("label.check",
    h("input", { name: "format", type: "radio", value, checked: i === 0 ? "" : null }), h("span", name, h("small", hint))))),
  verb: "Download",
  act: ({ format }) => download(
    `v1/targets/${target}/selection?generation=${generation}&round=${round}${format.value && `&format=${format.value}`}`,
    `${target}${rounds > 1 ? `-round-${round}` : ""}`),
});
