/** By hand, for `toLocaleString` would add the loading of its tables to every short run. */
export const whole = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");

export const counted = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** Such as 950, 26.5k or 1.2M. */
export function compact(count: number): string {
  const text = count.toLocaleString("en-US", { notation: "compact", maximumFractionDigits: count < 1000 ? 0 : 1 });
  return text.replace("K", "k");
}

/** Such as 0.4s, 2m 5s or 3h 20m. */
export function span(milliseconds: number): string {
  const seconds = Math.max(0, milliseconds) / 1000;
  if (seconds < 60) return `${seconds.toFixed(1)}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m ${Math.floor(seconds % 60)}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}

/** Such as 950 B, 26.5 kB or 1.2 GB. */
export function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT".charAt(power - 1)}B`;
}
