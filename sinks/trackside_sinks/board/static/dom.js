// Building pages. Strings always become text nodes, so nobody's name or note can be read as markup.

/** h("a.chip.pass", {href}, ...children). Children may be nested lists; null, false and "" are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const drawnFrom = new WeakMap();

/** Redraws only when `data` differs from last time, and gives the keyboard's focus back afterwards. */
export function redraw(element, data, draw) {
  const key = JSON.stringify(data) ?? "";
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  const focusable = () => [...element.querySelectorAll("a, button, select, summary")];
  const focused = focusable().indexOf(document.activeElement);
  fill(element, draw(data));
  focusable()[focused]?.focus({ preventScroll: true });
}

/** Keeps one child for each key, in order. A child that stays is not touched. */
export function keepChildren(parent, keys, make) {
  const existing = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const children = keys.map((key) => existing.get(key) ?? make());
  children.forEach((child, index) => (child.dataset.key = keys[index]));
  if (
    children.length !== existing.size ||
    children.some((child, index) => child !== parent.children[index])
  ) {
    parent.replaceChildren(...children);
  }
  return children;
}

export const percent = (share) => `${100 * share}%`;
