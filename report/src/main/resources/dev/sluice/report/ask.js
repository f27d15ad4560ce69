// The dialog in which the page asks before it changes anything, and the fields of its form.
"use strict";

/**
 * Opens a dialog whose button runs `act` on its fields. A failure shows in the dialog, which stays open for another
 * try. If `act` returns a view, that replaces the form.
 */
function ask({ heading, body, verb, danger, wide, act }) {
  const error = h("p.error", { role: "alert" });
  const submit = h(`button.${danger ? "danger" : "primary"}`, { type: "submit" }, verb);
  // Enter, pressed once too often, must not confirm what cannot be undone.
  const cancel = h("button", { type: "button", autofocus: danger ? "" : null, onclick: () => dialog.close() }, "Cancel");
  const form = h("form.fields", h("h2", heading), body, error, h("div.actions", cancel, submit));
  const dialog = h(wide ? "dialog.ask.wide" : "dialog.ask", { "aria-label": heading, onclose: () => dialog.remove() }, form);
  const setBusy = (busy) => {
    submit.disabled = cancel.disabled = busy;
    submit.textContent = busy ? "Working…" : verb;
  };
  // A request that is under way cannot be called back, and its answer needs a place to show.
  dialog.addEventListener("cancel", (event) => submit.disabled && event.preventDefault());
  form.addEventListener("change", () => (error.textContent = ""));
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
      error.textContent = sentence(inFormWords(problem.message));
    } finally {
      setBusy(false);
    }
  });
  document.body.append(dialog);
  dialog.showModal();
}

const field = (name, attributes, hint) => h("label", name, h("input", attributes), hint && h("small", hint));
const checkbox = (name, text) => h("label.check", h("input", { name, type: "checkbox" }), text);
