// Turns successive answers of /v1/status into each stage's rate and lag.
"use strict";

const RATE_SECONDS = 10;
const HISTORY = 90;

function duration(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

const perSecond = (rate, noun) => `${rate > 0 && rate < 10 ? rate.toFixed(1) : whole(rate)} ${noun}/s`;

class Flow {
  samples = [];

  /** Takes the status at a time in seconds, and returns the stages for flowView. */
  observe({ counts, targets }, time) {
    const total = (field) => sum(targets.map((target) => target[field]));
    const { deferred = 0 } = counts;
    const now = { time, ...counts, deferred, seen: total("seen"), admitted: total("admitted") - total("withdrawn") };
    // A hidden tab takes no samples, so the nearest one may be older than the window.
    const then = this.samples.find((sample) => time - sample.time <= RATE_SECONDS) ?? this.samples.at(-1) ?? now;
    const rate = (field) => (then === now ? 0 : Math.max(0, now[field] - then[field]) / (time - then.time));
    now.rates = Object.fromEntries(["read", "scored", "deferred", "tokens", "seen", "admitted"].map((field) => [field, rate(field)]));
    this.samples = [...this.samples, now].slice(-HISTORY);

    const stage = (name, field, ...lines) => ({
      name,
      value: now[field],
      unit: field,
      history: this.samples.map((sample) => sample.rates[field]),
      lines: lines.filter(Boolean),
    });
    const lag = (rows, speed) => (rows === 0 ? "Up to date" : `${counted(rows, "row")} to go${speed > 0 ? `, about ${duration(rows / speed)}` : ""}`);
    // A full target is given no rows, and every other counts the deferred ones as seen.
    const behind = sum(targets.filter((target) => !["failed", "full"].includes(target.state))
      .map((target) => Math.max(0, counts.scored + deferred - target.seen - target.contaminated - target.flawed - target.given_copies)));
    const { rates } = now;
    return [
      stage("Candidates", "read", perSecond(rates.read, "rows"), `${whole(counts.rejected)} rejected`),
      stage("Model", "scored", `${perSecond(rates.scored, "rows")} · ${perSecond(rates.tokens, "tokens")}`, lag(counts.waiting, rates.scored + rates.deferred),
        deferred > 0 && `${whole(deferred)} skipped by screening`, counts.truncated > 0 && `${whole(counts.truncated)} cut at the token limit`),
      { ...stage("Targets", "seen", perSecond(rates.seen, "rows"), lag(behind, rates.seen)), unit: targets.length > 1 ? `considered, summed over ${targets.length} targets` : "considered" },
      { ...stage("Selection", "admitted", perSecond(rates.admitted, "rows"), `${whole(total("reserve"))} more shortlisted`), unit: "selected" },
    ];
  }
}
