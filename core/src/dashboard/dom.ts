export type Content = Node | string;

export const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;

/** Strings become text nodes. No markup is ever parsed, so users' text stays text. */
export function element(tag: string, className: string, ...children: Content[]): HTMLElement {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Leaves alone what has not changed, and so keeps a reader's selection. */
export function show(place: Element, ...children: Content[]): void {
  const next = place.cloneNode() as Element;
  next.append(...children);
  if (!next.isEqualNode(place)) place.replaceChildren(...next.childNodes);
}

/** Text of any length, which may wrap. */
export const prose = (text: string, className = ""): HTMLElement => element("span", `prose ${className}`, text);

/** `share` is from 0 to 1. */
export function bar(share: number, className = ""): HTMLElement {
  const made = element("div", `bar ${className}`);
  made.style.setProperty("--share", `${Math.round(share * 100)}%`);
  return made;
}

export function table(headings: readonly string[], rows: readonly Content[][], ifEmpty: string): HTMLElement {
  if (rows.length === 0) return element("p", "quiet", ifEmpty);
  const row = (tag: string, cells: readonly Content[]): HTMLElement =>
    element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const body = element("tbody", "", ...rows.map((cells) => row("td", cells)));
  return element("table", "", element("thead", "", row("th", headings)), body);
}
