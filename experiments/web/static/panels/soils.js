/** The table of soils, and all the keys of one. */

import { button, focusOn, h, select } from "../core/dom.js";
import { edit } from "../core/editing.js";
import { at, keyword, remove, set } from "../core/keys.js";
import { state, update } from "../core/state.js";
import { faultIn, given, namesIn, solver } from "../core/study.js";
import { soilColour } from "../drawing/painting.js";
import { newSoil } from "../drawing/tools.js";
import { underFields } from "./distribution.js";
import { nameField, numberField } from "./fields.js";
import { form, inWords } from "./forms.js";
import { renamingSoil, usesOfSoil } from "./naming.js";

/** @import { Edit } from "../core/keys.js" */

const MOHR_COULOMB = ["cohesion", "friction_angle"];
// Each model starts from these numbers, so that it can be solved at once.
const MODELS = {
  shansep: { ratio: 0.25, exponent: 0.8, pop: 10 },
  "hoek-brown": { ucs: 30000, gsi: 40, mi: 10 },
  power: { a: 1.5, b: 0.8 },
  curve: {
    points: [
      [0, 5],
      [100, 55],
      [300, 120],
    ],
  },
  "su-table": {
    points: [
      [0, 10],
      [200, 60],
    ],
  },
  bedded: { dip: 20, cohesion: 0, friction_angle: 20 },
};

export function soilsPanel() {
  const soils = namesIn("materials");
  const chosen = soils.includes(state.soil) ? state.soil : soils[0];
  const columns = solver() === "seepage" ? ["permeability", "permeability_ratio"] : ["unit_weight", ...MOHR_COULOMB];
  const add = () => {
    const { name, edits } = newSoil();
    edit(edits);
    update({ soil: name });
    focusOn(".soils .chosen input");
  };
  return h(
    "div",
    {},
    h("p.hint", {}, "Click ± to make a number uncertain. A field also takes a name or a formula."),
    h(
      "table.soils",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          h("th", {}, "soil"),
          columns.map((name) => h("th", {}, inWords(name))),
        ),
      ),
      h(
        "tbody",
        {},
        soils.flatMap((soil) => rows(soil, columns, soil === chosen)),
      ),
    ),
    h("div.row", {}, button("Add a soil", add)),
    chosen !== undefined && details(chosen, columns),
  );
}

/** @type {(soil: string) => string} */
const modelOf = (soil) => keyword(given("materials", soil, "strength", "model"));

/** @type {(soil: string, columns: string[], isChosen: boolean) => import("../core/dom.js").Child[]} */
function rows(soil, columns, isChosen) {
  const onfocus = () => update({ soil });
  const renaming = (/** @type {string} */ name) => {
    if (namesIn("materials").includes(name)) return `There is already a soil named ${name}.`;
    state.soil = name;
    return renamingSoil(soil, name);
  };
  const hasModel =
    !["", "bedded"].includes(modelOf(soil)) &&
    columns.includes("cohesion") &&
    !MOHR_COULOMB.some((each) => given("materials", soil, each) !== undefined);
  const own = columns.filter((name) => !(hasModel && MOHR_COULOMB.includes(name)));
  const under = underFields(own.map((name) => ["materials", soil, name]));
  return [
    h(
      "tr",
      { class: [isChosen && "chosen", faultIn(["materials", soil]) && "wrong"].filter(Boolean).join(" ") },
      h(
        "th",
        { scope: "row" },
        h(
          "span.named",
          {},
          h("span.swatch", { style: `background: ${soilColour(state.document, soil)}` }),
          nameField(soil, `Name of ${soil}`, renaming, { onfocus }),
        ),
      ),
      own.map((name) =>
        h(
          "td",
          {},
          numberField(["materials", soil, name], {
            label: `${inWords(name)} of ${soil}`,
            varies: [name, soil],
            onfocus,
          }),
        ),
      ),
      hasModel &&
        h(
          "td",
          { colspan: 2 },
          button(modelOf(soil), () => (onfocus(), focusOn(".inspector select")), { class: "link" }),
        ),
    ),
    under && h("tr", {}, h("td", { colspan: columns.length + 1 }, under)),
  ];
}

/** @type {(soil: string, columns: string[]) => import("../core/dom.js").Part} */
function details(soil, columns) {
  const key = ["materials", soil];
  const isUsed = usesOfSoil(soil).length > 0;
  const always = given("seepage", "boundaries")?.length ? ["permeability"] : [];
  const hasModel = given(...key, "strength") !== undefined;
  const choose = (/** @type {string} */ model) => edit(changingModel(soil, model));
  return h(
    "div.inspector",
    {},
    h(
      "div.row",
      {},
      h("h2", {}, "More of ", h("bdi", {}, soil)),
      button("Delete", () => edit([remove(key)]), {
        class: "link",
        disabled: isUsed,
        title: isUsed ? "The section uses it." : undefined,
        "aria-label": `Delete ${soil}`,
      }),
    ),
    h(
      "div.entry",
      {},
      h("span.name", {}, "strength"),
      select(["mohr-coulomb", ...Object.keys(MODELS)], modelOf(soil) || "mohr-coulomb", choose, {
        "aria-label": "Model of strength",
      }),
    ),
    hasModel && form([...key, "strength"], "StrengthTable", { never: ["model"], owner: soil }),
    form(key, "MaterialTable", { never: [...columns, "strength"], always, owner: soil }),
  );
}

/** @type {(soil: string, model: string) => Edit[]} Bedding stands beside the soil's own strength, and the rest in its place. */
function changingModel(soil, model) {
  const key = ["materials", soil];
  const strength =
    model === "mohr-coulomb"
      ? remove([...key, "strength"])
      : set([...key, "strength"], { model, ...at(MODELS, [model]) });
  if (!["mohr-coulomb", "bedded"].includes(model))
    return [strength, ...[...MOHR_COULOMB, "cohesion_gradient"].map((each) => remove([...key, each]))];
  return [strength, ...MOHR_COULOMB.map((each, index) => set([...key, each], given(...key, each) ?? [10, 25][index]))];
}
