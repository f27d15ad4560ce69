// Signing in with the service's token, and out again.
"use strict";

/** True from the dialog's opening until a token is given, so that a dialog which was cancelled stays closed. */
let tokenAskedFor = false;

const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

function askForToken(reason) {
  const dialog = byId("sign-in");
  if (dialog.open) return;
  dialog.querySelector(".error").textContent = reason;
  tokenAskedFor = true;
  dialog.showModal();
}

/** The reload clears all that the token had shown. */
function signOut() {
  sessionStorage.removeItem(TOKEN);
  location.reload();
}

function setUpSignIn(onToken) {
  const dialog = byId("sign-in");
  dialog.querySelector("[name=cancel]").addEventListener("click", () => dialog.close());
  dialog.addEventListener("submit", ({ target: form }) => {
    sessionStorage.setItem(TOKEN, form.elements.token.value.trim());
    tokenAskedFor = false;
    form.reset();
    onToken();
  });
}
