/** A run as it goes, its report, and the study's earlier runs side by side. */

import { button, h, select, typed } from "../core/dom.js";
import { numberOrFormula, shown } from "../core/numbers.js";
import { cancelRun, fetchHistory, ranText, startRun } from "../core/runs.js";
import { state, update } from "../core/state.js";
import { namesIn } from "../core/study.js";
import { asText } from "../panels/fields.js";
import { showMistake } from "./remarks.js";

/** @import { Child, Part } from "../core/dom.js" */

/** @type {[string, string][]} */
const WAYS = [
  ["", "A network, checked by the solver"],
  ["form", "FORM on the solver"],
  ["form,is", "Importance sampling on the solver"],
  ["mcs", "Monte Carlo on the solver"],
];
/** @type {[string, (run: any) => string][]} */
const ROWS = [
  ["Pf", (run) => probability(run.pf, run.pf_high)],
  ["95% interval", (run) => (run.pf_low < run.pf_high ? `${shown(run.pf_low)} to ${shown(run.pf_high)}` : "none")],
  ["β", (run) => shown(run.beta)],
  ["At the means", (run) => shown(run.value_at_means, 4)],
  ["Solver, method", (run) => [run.solver, run.method].filter(Boolean).join(", ")],
  ["Solves", (run) => shown(run.solver_calls, 9)],
  ["Seed", (run) => asText(run.seed ?? "–")],
  ["Warnings", (run) => asText(run.warnings ?? "–")],
];

/** Where no failure was found, only the interval's top says anything. @type {(pf: number, high: number) => string} */
const probability = (pf, high) => (pf === 0 && high > 0 ? `< ${shown(high)}` : shown(pf));

export function resultsPage() {
  const { run } = state;
  const isOwn = run.file === state.file;
  const latest = isOwn && run.state === "done" && run.report ? `latest?${run.started}` : "";
  const report =
    state.report ||
    latest ||
    (run.state === "running" ? "" : state.history?.runs?.find((/** @type {any} */ each) => each.has_report)?.id);
  const ownId = report === latest ? run.mlflow_run : report;
  return h(
    "main.results",
    { key: "results" },
    h(
      "aside",
      {},
      h("h2", {}, "Run"),
      options(),
      isOwn || run.state === "running" ? status(run) : null,
      h("div.row", {}, h("h2", {}, "Runs of this study"), button("Refresh", fetchHistory, { class: "link" })),
      history(ownId),
    ),
    report
      ? h("iframe", { key: report, title: "The report", src: `report/${report}`, sandbox: "" })
      : h(
          "p.nothing",
          {},
          run.state === "running" ? "The report will be here." : "Run the study, and its report will be here.",
        ),
  );
}

function options() {
  const chosen = state.options;
  const change = (/** @type {Record<string, any>} */ changes) => update({ options: { ...state.options, ...changes } });
  const whole = (/** @type {string} */ name, /** @type {string} */ label, /** @type {string} */ placeholder) => {
    const onchange = (/** @type {Event} */ event) =>
      change({ [name]: typed(event).trim() ? numberOrFormula(typed(event)) : undefined });
    return h(
      "label.entry",
      {},
      h("span.name", {}, label),
      h("input", { value: asText(chosen[name]), placeholder, inputmode: "numeric", onchange }),
    );
  };
  const scenarios = namesIn("scenarios");
  return h(
    "div",
    {},
    h(
      "label.entry",
      {},
      h("span.name", {}, "method"),
      select(
        WAYS,
        chosen.methods?.join() ?? "",
        (way) => change({ surrogate: !way, methods: way ? way.split(",") : [] }),
        { "aria-label": "Method" },
      ),
    ),
    scenarios.length > 0 &&
      h(
        "p.hint",
        {},
        scenarios.includes(state.scenario)
          ? `Only the scenario that is shown, ${state.scenario}, is run.`
          : "Each scenario is run.",
      ),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      whole("seed", "seed", "0"),
      whole("direct", "direct samples", "none"),
      whole("max_calls", "most solves", "as needed"),
      whole("workers", "processes", "all cores"),
    ),
    state.run.state !== "running" && h("div.row", {}, button("Run the study", startRun, { class: "primary" })),
  );
}

/** @type {(run: any) => Child} */
function status(run) {
  if (run.state === "running") {
    return h(
      "div.progress",
      {},
      h("p", { role: "status" }, run.file === state.file ? "" : `${run.file}: `, run.stage),
      h("progress", {
        "aria-label": "Progress",
        style: `--moved: ${Math.round(20 * run.seconds)}px`,
        max: run.total ?? 1,
        value: run.total ? run.in_stage : undefined,
      }),
      h(
        "div.row",
        {},
        h("span.hint", {}, `${shown(run.solves, 9)} solves, ${Math.round(run.seconds)} s. ${run.notice ?? ""}`),
        button("Cancel", cancelRun),
      ),
    );
  }
  if (run.state === "cancelled")
    return h("p.busy", { role: "status" }, "The run was cancelled. The solves that it finished are kept for the next.");
  if (run.state === "lost")
    return h("div.fault", { role: "alert" }, h("p", {}, "The run cannot be followed, as the server does not answer."));
  if (run.state === "failed") {
    const isCertain = run.fault?.place === "variables" && !namesIn("variables").length;
    const text = isCertain
      ? "Nothing is uncertain yet, so there is no probability to find. Click ± beside a number."
      : run.fault
        ? [run.fault.place, run.fault.cause].filter(Boolean).join(": ")
        : `No answer: ${run.failure}`;
    const back = () =>
      isCertain ? update({ page: "drawing", tab: "soils" }) : (update({ page: "drawing" }), showMistake());
    return h(
      "div.fault",
      { role: "alert" },
      h("p", {}, text),
      run.fault && !run.fault.place.startsWith("--") && button("Show me", back),
    );
  }
  if (run.state !== "done") return null;
  const [low, high] = run.pf_interval;
  return h(
    "div",
    { role: "status" },
    h(
      "dl.headline",
      {},
      h(
        "div",
        {},
        h("dt", {}, low < high ? `Pf, 95% from ${shown(low)} to ${shown(high)}` : "Pf, with no interval"),
        h("dd", { id: "pf" }, probability(run.pf, high)),
      ),
      h("div", {}, h("dt", {}, "β"), h("dd", {}, shown(run.beta))),
    ),
    run.scenario && h("p.hint", {}, "That is of the scenario ", h("bdi", {}, run.scenario), ". The report has each."),
    ranText !== null && ranText !== state.text && h("p.warnings", {}, "The study has been edited since this run."),
    run.warnings.length > 0 &&
      h(
        "details.warnings",
        { open: !run.report },
        h("summary", {}, `${run.warnings.length} warning${run.warnings.length > 1 ? "s" : ""}`),
        h(
          "ul",
          {},
          run.warnings.map((/** @type {string} */ each) => h("li", {}, each)),
        ),
      ),
    run.path && h("p.hint", {}, `It took ${Math.round(run.seconds)} s, and wrote ${run.path}.`),
  );
}

/** @type {(shownId: string | undefined) => Part} */
function history(shownId) {
  const { runs = [], differing = [], more_runs = 0, more_differences = 0, isLoading, failure } = state.history ?? {};
  if (failure) return h("p.message", {}, failure);
  if (!runs.length)
    return h(
      "p.hint",
      {},
      isLoading ? "Reading MLflow…" : state.history ? "MLflow has none yet." : "They are listed when the run ends.",
    );
  const cells = (/** @type {(run: any) => Child} */ cell, tag = "td") =>
    runs.map((/** @type {any} */ run) => h(tag, { class: run.id === shownId && "marked" }, cell(run)));
  const heading = (/** @type {any} */ run) => {
    const when = new Date(1000 * run.started).toLocaleString([], {
      day: "numeric",
      month: "short",
      hour: "2-digit",
      minute: "2-digit",
    });
    return run.has_report
      ? button(when, () => update({ report: run.id }), { class: "link", title: "Show its report" })
      : when;
  };
  const keyRow = (/** @type {string} */ key, /** @type {number} */ index) =>
    h(
      "tr.differs",
      {},
      h("th", { scope: "row" }, key),
      cells((run) => (run.keys ? asText(run.keys[index] ?? "–") : "unknown")),
    );
  return h(
    "div",
    {},
    h(
      "div.scrolls",
      { tabindex: 0, role: "group", "aria-label": "Runs of this study" },
      h(
        "table.runs",
        {},
        h("thead", {}, h("tr", {}, h("td"), cells(heading, "th"))),
        h(
          "tbody",
          {},
          ROWS.map(([label, cell]) => h("tr", {}, h("th", { scope: "row" }, label), cells(cell))),
          differing.map(keyRow),
        ),
      ),
    ),
    h(
      "p.hint",
      {},
      [
        isLoading && "Reading MLflow…",
        differing.length && "The last rows are the keys in which their studies differ.",
        more_differences && `${more_differences} more keys differ.`,
        more_runs && `MLflow has ${more_runs} older runs.`,
      ]
        .filter(Boolean)
        .join(" "),
    ),
  );
}
