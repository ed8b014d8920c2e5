/** Numbers as they are shown, and as they are typed. */

/**
 * @param {number | null | undefined} value
 * @param {number} [digits] Significant ones.
 */
export function shown(value, digits = 3) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7);
  return (isExtreme ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

/**
 * Without the noise that sums of decimals leave.
 * @param {number} value
 */
export function tidy(value) {
  return Number(value.toFixed(6)) + 0;
}

/**
 * A number, or else the text itself, as a name or a formula. 1,234 could mean two things, so it stays text.
 * @param {string} text
 */
export function numberOrFormula(text) {
  const plain = text.normalize("NFKC").trim().replace(/−/g, "-");
  const pointed = /^[-+]?[1-9]\d{0,2},\d{3}$/.test(plain) ? plain : plain.replace(",", ".");
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(pointed) && Number.isFinite(Number(pointed));
  return isNumber ? Number(pointed) : text.trim();
}

/**
 * The least of 1, 2 or 5 times a power of ten that is at least this.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
}
