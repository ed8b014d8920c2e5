/** Fit a sheet of laboratory results, and put each column where the user says. */

import { button, fileButton, h, select } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { freeName, insert, listOf, remove, set } from "../core/keys.js";
import { shown } from "../core/numbers.js";
import { upload } from "../core/server.js";
import { complain, say, state, update } from "../core/state.js";
import { given, namesIn } from "../core/study.js";
import { densityCurve } from "./curves.js";
import { inWords } from "./forms.js";
import { takenNames, withoutCorrelations } from "./naming.js";

/** @import { Edit } from "../core/keys.js" */

// How a heading tells which property it holds.
const HEADINGS = {
  cohesion: /^(c|cu|su|c_?eff)$|cohesion/i,
  friction_angle: /^(phi|φ)|friction/i,
  unit_weight: /^(gamma|γ)$|unit_?weight/i,
  permeability: /^k$|permeab/i,
};
const [NEW, LEFT_OUT] = ["new", ""];

/** @param {File} file */
export async function fitSheet(file) {
  update({ page: "drawing", tab: "variables", fit: { name: file.name } });
  try {
    const fit = await upload("fit", file);
    update({
      fit: { ...fit, name: file.name, uses: fit.columns.map((/** @type {any} */ column) => likelyUse(column.name)) },
    });
  } catch (error) {
    update({ fit: null });
    complain(error);
  }
}

export function fitting() {
  const { fit } = state;
  if (!fit)
    return h(
      "div.drop",
      {},
      h("span", {}, "Drop a laboratory sheet here to fit it, with a column for each property."),
      fileButton("Choose…", ".csv,.tsv,.txt,.xlsx", fitSheet),
    );
  if (!fit.columns) return h("div.drop", { role: "status" }, `Fitting ${fit.name}…`);
  const uses = /** @type {[string, string][]} */ ([
    [NEW, "a new variable"],
    ...namesIn("materials").flatMap((soil) =>
      Object.keys(HEADINGS).map((key) => [JSON.stringify(["materials", soil, key]), `${inWords(key)} of ${soil}`]),
    ),
    ...namesIn("variables").map((name) => [JSON.stringify(["variables", name]), `the variable ${name}`]),
    [LEFT_OUT, "nothing: leave it out"],
  ]);
  const column = (/** @type {any} */ { heading, values, variable, marginal, p_value }, /** @type {number} */ index) =>
    h(
      "div.distribution",
      {},
      h(
        "div.row",
        {},
        h("strong", {}, h("bdi", {}, heading)),
        h("span.hint", {}, `${values.length} tests; goodness of fit p = ${shown(p_value, 2)}`),
      ),
      h(
        "div.row",
        {},
        h("span.moments", {}, `${variable.distribution}, ${shown(marginal.mean)} ± ${shown(marginal.std)}`),
        densityCurve(marginal, values),
      ),
      h(
        "div.entry",
        {},
        h("span.name", {}, "use it for"),
        select(uses, fit.uses[index], (use) => ((fit.uses[index] = use), update()), {
          "aria-label": `Use of ${heading}`,
        }),
      ),
    );
  return h(
    "div.fit",
    {},
    h("h2", {}, "Fitted to ", h("bdi", {}, fit.name)),
    h("div", {}, fit.columns.map(column)),
    h(
      "div",
      {},
      fit.correlations.map((/** @type {any} */ each) =>
        h("p.hint", {}, `${each.between.join(" and ")} are correlated, with ρ = ${shown(each.rho)}.`),
      ),
    ),
    fit.warnings.length > 0 &&
      h(
        "ul.warnings",
        {},
        fit.warnings.map((/** @type {string} */ each) => h("li", {}, each)),
      ),
    h(
      "div.row",
      {},
      button("Put them in the study", takeFit, { class: "primary" }),
      button("Cancel", () => update({ fit: null })),
    ),
  );
}

/** A variable of the same name, or else that property of the soil that was last looked at. @param {string} name */
function likelyUse(name) {
  if (namesIn("variables").includes(name)) return JSON.stringify(["variables", name]);
  const soils = namesIn("materials");
  const key = Object.entries(HEADINGS).find(([, pattern]) => pattern.test(name))?.[0];
  return key && soils.length
    ? JSON.stringify(["materials", soils.includes(state.soil) ? state.soil : soils[0], key])
    : NEW;
}

function takeFit() {
  const { columns, correlations, uses } = state.fit;
  /** @type {Map<string, string>} */
  const names = new Map();
  /** @type {Edit[]} */
  const edits = [];
  for (const [index, column] of columns.entries()) {
    if (uses[index] === LEFT_OUT) continue;
    const key = uses[index] === NEW ? [] : JSON.parse(uses[index]);
    const known =
      key[0] === "variables" ? key[1] : namesIn("variables").find((each) => key.length && each === given(...key));
    const name = known ?? freeName(column.name, [...takenNames(), ...names.values()]);
    if ([...names.values()].includes(name) || (key.length && uses.indexOf(uses[index]) < index))
      return say("Two columns are used for the same thing. Choose another use for one.");
    names.set(column.name, name);
    // A field or a budget is no part of the fit, and stays.
    const stale = ["mean", "std", "cov", "typical_cov", "lower", "upper"].filter((each) => !(each in column.variable));
    const own = Object.entries(column.variable).map(([each, value]) => set(["variables", name, each], value));
    edits.push(
      ...(known
        ? [...own, ...stale.map((each) => remove(["variables", name, each]))]
        : [set(["variables", name], column.variable)]),
    );
    if (key[0] === "materials") edits.push(set(key, name));
  }
  const fitted = [...names.values()];
  const dropped = withoutCorrelations((pair) => pair.every((name) => fitted.includes(name)));
  const count = listOf(given("correlations")).length - dropped.length;
  const pairs = listOf(correlations).filter((each) =>
    each.between.every((/** @type {string} */ name) => names.has(name)),
  );
  const added = pairs.map((each, index) =>
    insert(["correlations", count + index], {
      between: each.between.map((/** @type {string} */ name) => names.get(name)),
      rho: each.rho,
    }),
  );
  edit([...edits, ...dropped, ...added]);
  update({ fit: null });
}
