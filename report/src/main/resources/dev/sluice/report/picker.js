// A form's field for a file of rows. It shows the first rows as Sluice reads them, and asks which column is which.
"use strict";

const MAX_UPLOAD_MIB = 64;
const PARTS = [
  ["", "Not set"],
  ["prompt", "Prompt"],
  ["reply", "Reply"],
  ["system", "System prompt"],
  ["context", "Context for the prompt"],
  ["choices", "Answer options"],
  ["reasoning", "Reasoning"],
  ["messages", "Whole conversation"],
  ["tools", "Tools"],
  ["text", "Document text"],
  ["id", "Id"],
  ["skip", "Ignore"],
];
const ENCODINGS = [
  ["UTF-8", "the usual one"],
  ["windows-1252", "Western European"],
  ["windows-1250", "Central European"],
  ["windows-1251", "Cyrillic"],
  ["GBK", "Simplified Chinese"],
  ["Big5", "Traditional Chinese"],
  ["Shift_JIS", "Japanese"],
  ["EUC-KR", "Korean"],
  ["UTF-16LE", "some Windows programs"],
];
const ROW_SAMPLES = 'question,answer\nWhat is 2 + 3?,It is 5.\n\n{"prompt": "What is 2 + 3?", "response": "It is 5."}';
const CHOOSE_COLUMNS = "Choose the column that holds the prompt, and the one that holds the reply.";

/** Any mapping by position makes the service read a table that has no header, and list its columns. */
const BY_POSITION = "text=1";

function columnRow({ name, value }, onchange) {
  return h("label.column", h("b.clip", { title: name }, name), h("span.clip.muted", { title: value }, value),
    h("select", { "data-column": name, "aria-label": `What the column ${name} holds`, onchange },
      PARTS.map(([part, text]) => h("option", { value: part }, text))));
}

function previewView({ accepted, rejected, rows, rejections, notices, descriptions }) {
  return [
    accepted > 0 && [
      h("h3", `${counted(accepted, "row")} can be read`),
      descriptions.map((description) => h("p.muted", description)),
      h("div.samples", { tabindex: 0, role: "region", "aria-label": "The first rows" }, rows.map((row) => conversation(row.messages))),
    ],
    notices.map((notice) => h("p.muted", inFormWords(notice))),
    rejected > 0 && [
      h("h3", accepted > 0 ? `${counted(rejected, "row")} cannot be read` : "The file cannot be read"),
      rejectionList({ count: rejected, examples: rejections.map(withFormWords) }),
    ],
  ];
}

class FilePicker {
  columns = h("div.mapping");
  result = h("div.preview", { "aria-live": "polite" });
  headerless = h("input", { type: "checkbox", name: "headerless", onchange: () => this.readFields() });
  headerChoice = h("label.check", { hidden: "" }, this.headerless, "The first row is data, not the columns' names");
  encoding = h("select", { name: "encoding", onchange: () => this.readFields() },
    ENCODINGS.map(([name, use]) => h("option", { value: name }, `${name} (${use})`)));
  details = h("div.picked", { hidden: "" }, h("label.inline", "Encoding", this.encoding), this.columns, this.headerChoice, this.result);

  /** The latest preview. It resolves to what keeps the file from being sent, or to "" if nothing does. */
  obstacle = Promise.resolve("");

  /** With `everyRow`, a file that has an unreadable row cannot be sent. */
  constructor({ name, label, hint, optional, everyRow, onFile }) {
    this.everyRow = everyRow;
    const sample = !optional && h("div.sample", h("small", "A row is a prompt with its reply, or a conversation. The columns may have any names. For example, as CSV and as JSON Lines:"), h("pre", ROW_SAMPLES));
    const onchange = ({ target: input }) => {
      [this.file] = input.files;
      this.bytes = null;
      this.details.hidden = !this.file;
      if (sample) sample.hidden = Boolean(this.file);
      this.encoding.selectedIndex = 0;
      this.headerless.checked = false;
      if (!this.file) return;
      onFile?.(this.file);
      this.readFields();
    };
    // A browser reports no change if the same file is chosen again, as a mended one is.
    const onclick = ({ target: input }) => {
      input.value = "";
    };
    const oncancel = ({ target: input }) => {
      const kept = new DataTransfer();
      if (this.file) kept.items.add(this.file);
      input.files = kept.files;
    };
    this.view = h("div.picker", { "data-picker": name }, field(label, { name, type: "file", required: optional ? null : "", onchange, onclick, oncancel }, hint), sample, this.details);
  }

  /** The choices, in the form that --columns takes. */
  mapping() {
    const chosen = [...this.columns.querySelectorAll("select")].filter((select) => select.value);
    const parts = [...new Set(chosen.map((select) => select.value))];
    const names = (part) => chosen.filter((select) => select.value === part).map((select) => select.dataset.column);
    return { parts, columns: parts.map((part) => `${part}=${names(part).join("+")}`).join(",") };
  }

  async send(send, method, path, settings, columns) {
    if (this.file.size > MAX_UPLOAD_MIB * 2 ** 20) {
      throw new Problem(413, `the page sends files of up to ${MAX_UPLOAD_MIB} MiB. Use 'sluice send', which splits them.`);
    }
    // A browser refuses to read a file again once it has been edited.
    this.bytes ??= this.file.arrayBuffer();
    const query = new URLSearchParams({ ...settings, file: this.file.name, encoding: this.encoding.value, ...(columns && { columns }) });
    return send(`${path}?${query}`, { method, headers: { "Content-Type": "application/octet-stream" }, body: await this.bytes });
  }

  async preview(columns) {
    return (await this.send(request, "POST", "v1/preview", {}, columns)).json();
  }

  /** Runs `load`, and draws its answer unless the reader has changed something since. `draw` returns the obstacle. */
  refresh(load, draw) {
    this.result.replaceChildren(h("p.muted", "Reading the file…"));
    const obstacle = load().then(
      (answer) => (obstacle === this.obstacle ? draw(answer) : ""),
      (problem) => (obstacle === this.obstacle ? this.show([], sentence(inFormWords(problem.message))) : ""));
    this.obstacle = obstacle;
  }

  show(view, obstacle) {
    this.result.replaceChildren(...nodes([view, obstacle && h("p.notice", obstacle)].filter(Boolean)));
    return obstacle;
  }

  showRows(answer) {
    const unknown = answer.accepted === 0 && answer.fields.length > 0 && answer.rejections[0]?.reason === "unknown_fields";
    if (unknown) return this.show([], CHOOSE_COLUMNS);
    if (answer.accepted === 0) return this.show(previewView(answer), "No row can be read. Change the choices above, or choose another file.");
    const incomplete = this.everyRow && answer.rejected > 0;
    return this.show(previewView(answer), incomplete ? "Every row of a target must be readable. Mend or remove those, and choose the file again." : "");
  }

  /** Starts over, since another file, encoding or header gives other columns. */
  readFields() {
    const headerless = this.headerless.checked;
    this.columns.replaceChildren();
    this.headerChoice.hidden = !headerless;
    this.refresh(() => this.preview(headerless && BY_POSITION), (answer) => {
      this.headerChoice.hidden = !headerless && !answer.header_guessed;
      this.columns.replaceChildren(...nodes(answer.fields.length > 0 && [
        h("h3", "Columns"),
        h("div.scroll", answer.fields.map((column) => columnRow(column, () => this.readRows()))),
      ]));
      return headerless ? this.show([], CHOOSE_COLUMNS) : this.showRows(answer);
    });
  }

  readRows() {
    const { parts, columns } = this.mapping();
    if (parts.includes("prompt") === parts.includes("reply")) {
      this.refresh(() => this.preview(columns), (answer) => this.showRows(answer));
    } else {
      const missing = parts.includes("prompt") ? "reply" : "prompt";
      this.obstacle = Promise.resolve(this.show([], `Now choose the column that holds the ${missing}.`));
    }
  }

  /** Waits for the preview, and throws if the file cannot be sent as it is set up. */
  async check() {
    for (let awaited; awaited !== this.obstacle;) {
      awaited = this.obstacle;
      const obstacle = await awaited;
      if (obstacle) throw new Problem(400, obstacle);
    }
  }

  /** Sends the file as it was previewed, with `settings` in the query, and returns the service's answer. */
  async upload(method, path, settings = {}) {
    await this.check();
    return (await this.send(change, method, path, settings, this.mapping().columns)).json();
  }
}
