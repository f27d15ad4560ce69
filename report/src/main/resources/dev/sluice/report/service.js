// Talks to the service. The token travels in a header, and is kept for this tab only.
"use strict";

const TOKEN = "sluice-token";

/** Whether the service would take a change from this page, by its last answer. */
const access = { writes: false };

/** A request that failed. Its status is 0 if the service did not answer. */
class Problem extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

async function request(path, options = {}) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Problem(0, "the service does not answer.");
  });
  if (response.ok) {
    access.writes = response.headers.get("Sluice-Access") !== "read-only";
    return response;
  }
  const problem = await response.json().catch(() => ({}));
  throw new Problem(response.status, problem.detail ?? `the service answered ${response.status}.`);
}

/** The time-out is longer than the service's own, and keeps a dead connection from freezing the page. */
const get = async (path) => (await request(path, { signal: AbortSignal.timeout(45_000) })).json();

/** A request after which the page is out of date. */
async function change(path, options) {
  const response = await request(path, options);
  dispatchEvent(new Event("servicechange"));
  return response;
}

/** The service chooses the extension, since it knows what the rows came in. */
async function download(path, stem) {
  const response = await request(path);
  const [, extension] = response.headers.get("Content-Disposition").match(/\.(\w+)"$/);
  const url = URL.createObjectURL(await response.blob());
  h("a", { href: url, download: `${stem}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
