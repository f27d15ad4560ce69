// Talks to the service. The token travels in a header, and is kept for this tab only.
"use strict";

const TOKEN = "sluice-token";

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
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Problem(response.status, problem.detail ?? `the service answered ${response.status}.`);
}

/** The time-out is longer than the service's own, and keeps a dead connection from freezing the page. */
const get = async (path) => (await request(path, { signal: AbortSignal.timeout(45_000) })).json();

async function download(path, name) {
  const url = URL.createObjectURL(await (await request(path)).blob());
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
