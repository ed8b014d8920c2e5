/** The card that shows a variable's distribution, and changes it. */

import { button, h, select } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, keyword, place, remove, set } from "../core/keys.js";
import { state } from "../core/state.js";
import { faultIn, given, namesIn } from "../core/study.js";
import { densityCurve, spread } from "./curves.js";
import { marked, message, numberField } from "./fields.js";
import { makingCertain } from "./naming.js";

/**
 * @import { Part } from "../core/dom.js"
 * @import { Edit, Key } from "../core/keys.js"
 */

const DISTRIBUTIONS = ["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform", "exponential", "beta"];

/**
 * What belongs under these fields: the mistake in one, and the distribution that is unfolded.
 * @param {Key[]} keys
 */
export function underFields(keys) {
  const wrong = keys.map(faultIn).find(Boolean);
  const unfolded = keys.find((key) => place(key) === state.unfolded && namesIn("variables").includes(given(...key)));
  if (!wrong && !unfolded) return null;
  return h("div.under", {}, wrong && message(wrong.cause), unfolded && distribution(given(...unfolded)));
}

/**
 * A variable's density, beside its own numbers.
 * @param {string} name
 * @param {Part} [heading]
 */
export function distribution(name, heading = h("strong", {}, name)) {
  const key = ["variables", name];
  const kind = keyword(given(...key, "distribution"));
  const marginal = faultIn(key) ? undefined : at(state.marginals, [name]);
  const measure = ["std", "typical_cov"].find((each) => given(...key, each) !== undefined) ?? "cov";
  const own = { uniform: ["lower", "upper"], exponential: ["mean"], beta: ["mean", measure, "lower", "upper"] };
  const names = [
    ...new Set([
      ...(at(own, [kind]) ?? ["mean", measure]),
      ...["lower", "upper"].filter((each) => given(...key, each) !== undefined),
    ]),
  ];
  const field = (/** @type {string} */ each) => {
    const isMeasure = each === measure;
    const measures = /** @type {[string, string][]} */ ([
      ["cov", "COV"],
      ["std", "std"],
      ...(each === "typical_cov" ? [[each, "typical COV"]] : []),
    ]);
    return h(
      "div",
      {},
      isMeasure
        ? select(measures, each, (to) => edit(measuring(name, to)), {
            class: "plain",
            "aria-label": `Measure of the spread of ${name}`,
          })
        : h("span.name", {}, each),
      numberField([...key, each], { label: `${each} of ${name}` }),
    );
  };
  const extras = ["field", "budget"]
    .filter((each) => given(...key, each))
    .map((each) => (each === "field" ? "a random field" : "with a budget"));
  return h(
    "div.distribution",
    { role: "group", "aria-label": `Variable ${name}` },
    h(
      "div.row",
      {},
      heading,
      select(DISTRIBUTIONS, kind, (to) => edit(changingKind(name, to)), {
        "aria-label": `Distribution of ${name}`,
        ...marked([...key, "distribution"]),
      }),
      button("Make certain", () => edit(makingCertain(name)), { class: "link", "aria-label": `Make ${name} certain` }),
    ),
    h("div.row", {}, h("div.moments", {}, names.map(field)), densityCurve(marginal)),
    faultIn(key)
      ? message(faultIn(key)?.cause ?? "")
      : h("p.hint", {}, [marginal && spread(marginal), ...extras].filter(Boolean).join("; ")),
  );
}

/** @type {(value: number) => number} */
const rounded = (value) => Number(value.toPrecision(5));

/** @type {(name: string, measure: string) => Edit[]} The same spread, said another way. */
function measuring(name, measure) {
  const { mean = 1, std = 0.1 } = at(state.marginals, [name]) ?? {};
  const others = ["cov", "std", "typical_cov"]
    .filter((each) => each !== measure)
    .map((each) => remove(["variables", name, each]));
  return [set(["variables", name, measure], rounded(measure === "std" ? std : std / Math.abs(mean || 1))), ...others];
}

/** @type {(name: string, kind: string) => Edit[]} With the same mean and spread, as far as the new kind allows. */
function changingKind(name, kind) {
  const key = ["variables", name];
  const was = keyword(given(...key, "distribution"));
  const { mean = 1, std = 0.1 } = at(state.marginals, [name]) ?? {};
  const reach = kind === "uniform" ? Math.sqrt(3) : 3;
  const spreads = ["cov", "std", "typical_cov"];
  const isBounded = (/** @type {string} */ each) => ["uniform", "beta"].includes(each);
  const wanted = {
    mean: kind === "uniform" ? null : (given(...key, "mean") ?? rounded(mean)),
    ...(["uniform", "exponential"].includes(kind)
      ? Object.fromEntries(spreads.map((each) => [each, null]))
      : spreads.some((each) => given(...key, each) !== undefined)
        ? {}
        : { std: rounded(std) }),
    ...(isBounded(kind)
      ? { lower: rounded(mean - reach * std), upper: rounded(mean + reach * std) }
      : isBounded(was)
        ? { lower: null, upper: null }
        : {}),
  };
  return [
    set([...key, "distribution"], kind),
    ...Object.entries(wanted).map(([each, value]) =>
      value === null ? remove([...key, each]) : set([...key, each], value),
    ),
  ];
}
