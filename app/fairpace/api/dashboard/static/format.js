const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const fine = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export function number(value) {
  if (value !== 0 && Math.abs(value) < 1e-5) return value.toExponential(1);
  return (Math.abs(value) >= 100 ? whole : fine).format(value + 0);
}

export const compact = (value) => (Math.abs(value) >= 1000 ? short.format(value) : number(value));
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const words = (code) => code.replaceAll("_", " ");
