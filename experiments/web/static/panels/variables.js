/** The study's variables, their correlations, and its parameters. */

import { button, h, select } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, freeName, insert, listOf, remove, set } from "../core/keys.js";
import { shown } from "../core/numbers.js";
import { say, state } from "../core/state.js";
import { given, namesIn } from "../core/study.js";
import { distribution, underFields } from "./distribution.js";
import { asText, marked, mistakeAt, nameField, numberField } from "./fields.js";
import { fitting } from "./fitting.js";
import { isName, newVariable, renamingNumber, takenNames, usesOf } from "./naming.js";

// Each has a chart, and a study may have a thousand.
const MOST_SHOWN = 100;

export function variablesPanel() {
  const [variables, parameters] = [namesIn("variables"), namesIn("parameters")];
  const correlations = listOf(given("correlations"));
  const addVariable = () =>
    edit([set(["variables", freeName("x", takenNames())], { distribution: "normal", mean: 1, cov: 0.1 })]);
  const addCorrelation = () =>
    edit([insert(["correlations", correlations.length], { between: freePair(variables), rho: 0 })]);
  return h(
    "div",
    {},
    fitting(),
    h("h2", {}, "Variables"),
    !variables.length && h("p.hint", {}, "Nothing is uncertain yet. Click ± beside any number, as under Soils."),
    h(
      "div",
      {},
      variables.slice(0, MOST_SHOWN).map((name) => distribution(name, ownName(name, "variable"))),
    ),
    variables.length > MOST_SHOWN && h("p.hint", {}, `${variables.length - MOST_SHOWN} more are in the text.`),
    h(
      "div.row",
      {},
      button("Add a variable", addVariable),
      variables.length > 1 && button("Add a correlation", addCorrelation),
    ),
    correlations.length > 0 && h("h2", {}, "Correlations"),
    h(
      "div",
      {},
      correlations.slice(0, MOST_SHOWN).map((_, index) => correlation(index, variables)),
      mistakeAt(["correlations"]),
    ),
    h("h2", {}, "Parameters"),
    h("div", {}, parameters.slice(0, MOST_SHOWN).map(parameter)),
    h(
      "div.row",
      {},
      button("Add a parameter", () => edit([set(["parameters", freeName("p", takenNames())], 1)])),
    ),
  );
}

/** @type {(name: string, kind: string) => import("../core/dom.js").Part} */
function ownName(name, kind) {
  return nameField(name, `Name of the ${kind} ${name}`, (wanted) => {
    if (!isName(wanted)) return "A name holds only letters, digits and underscores, and does not start with a digit.";
    return takenNames().includes(wanted) ? `The name ${wanted} is taken.` : renamingNumber(name, wanted);
  });
}

/** @param {string[]} names */
function freePair(names) {
  const taken = listOf(given("correlations")).map((each) => listOf(each?.between).toSorted().join());
  const pairs = names
    .slice(0, MOST_SHOWN)
    .flatMap((first, index) => names.slice(index + 1).map((second) => [first, second]));
  return pairs.find((pair) => !taken.includes(pair.toSorted().join())) ?? pairs[0];
}

/** @type {(index: number, variables: string[]) => import("../core/dom.js").Part} */
function correlation(index, variables) {
  const key = ["correlations", index];
  const side = (/** @type {number} */ end) =>
    select(variables, asText(given(...key, "between", end)), (name) => edit([set([...key, "between", end], name)]), {
      "aria-label": `Variable ${end + 1} of correlation ${index + 1}`,
      ...marked([...key, "between"]),
    });
  return h(
    "div",
    {},
    h(
      "div.row.even",
      {},
      side(0),
      side(1),
      numberField([...key, "rho"], { label: `rho of correlation ${index + 1}` }),
      button("×", () => edit([remove(key)]), {
        class: "link",
        title: "Remove",
        "aria-label": `Remove correlation ${index + 1}`,
      }),
    ),
    underFields([key]),
  );
}

/** @param {string} name */
function parameter(name) {
  const key = ["parameters", name];
  const vary = () => {
    const value = given(...key);
    const made = typeof value === "number" && newVariable("", "", value);
    if (made) edit([remove(key), set(["variables", name], { ...made.table, distribution: "normal", cov: 0.1 })]);
    else
      say(`Only a number other than zero can be the mean. This one is ${shown(at(state.numbers, [name]) ?? value)}.`);
  };
  const erase = () => (usesOf(name).length ? say(`The study uses ${name}.`) : edit([remove(key)]));
  return h(
    "div",
    {},
    h(
      "div.row.even",
      {},
      ownName(name, "parameter"),
      numberField(key, { label: `Value of ${name}`, write: (value) => [set(key, value)] }),
      button("±", vary, { class: "link", title: "Make it uncertain", "aria-label": `Make ${name} uncertain` }),
      button("×", erase, { class: "link", title: "Remove", "aria-label": `Remove ${name}` }),
    ),
    underFields([key]),
  );
}
