// Lists that change in place, so that the keyboard keeps its focus. Each takes one press of Tab.

const LONG_TEXT = 200; // characters
const STEPS = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, Home: -Infinity, End: Infinity };

function show(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  if (node.className !== className) node.className = className;
}

// Makes a list's children match some items, keeping those that it already has.
function keep(list, items, make, fill) {
  const wanted = new Set(items.map(({ key }) => String(key))), kept = new Map();
  const focused = list.contains(document.activeElement) && document.activeElement;
  for (const child of [...list.children]) wanted.has(child.dataset.key) ? kept.set(child.dataset.key, child) : child.remove();
  items.forEach((item, index) => {
    const child = kept.get(String(item.key)) ?? make(item);
    child.dataset.key = item.key;
    if (list.children[index] !== child) list.insertBefore(child, list.children[index] ?? null);
    fill(child, item);
  });
  if (!list.matches(".roving")) return;
  // If its button has gone, the focus rests on the list. On the next button, Enter would press that.
  if (focused) (buttonsIn(list).includes(focused) ? focused : list).focus({ preventScroll: true });
  rove(list);
}

const buttonsIn = (list) => [...list.querySelectorAll("button:not([hidden])")];

function rove(list) {
  const buttons = buttonsIn(list), focused = buttons.indexOf(document.activeElement);
  list.tabIndex = -1;
  list.stop = Math.min(focused < 0 ? (list.stop ?? 0) : focused, Math.max(0, buttons.length - 1));
  buttons.forEach((button, index) => { button.tabIndex = index === list.stop ? 0 : -1; });
}

function focusIn(list, step = 0) {
  const buttons = buttonsIn(list), from = buttons.indexOf(document.activeElement);
  const index = from < 0 ? (list.stop ?? 0) : from + step;
  (buttons[Math.max(0, Math.min(index, buttons.length - 1))] ?? list).focus();
  rove(list);
}

function moveByArrow(event) {
  const list = event.target.closest(".roving");
  if (!list || !(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  focusIn(list, STEPS[event.key]);
}

// A card has a title and a status, and may have a time, `actions`, and the `outcomes` of a round.
function drawCards(list, cards, act) {
  const make = () => element("li", {},
    element("span"), element("time"), element("span"), element("div", { className: "actions" }), element("div", { className: "outcomes" }));
  keep(list, cards, make, (item, { title, status, tone, time = "", actions = [], outcomes = [] }) => {
    const [heading, clock, detail, buttons, strip] = item.children, isLong = Math.max(title.length, status.length) > LONG_TEXT;
    const cut = (text) => (item.isWhole || text.length <= LONG_TEXT ? text : `${text.slice(0, LONG_TEXT)}…`);
    const unfold = { label: item.isWhole ? "Show less" : "Show all", run: () => { item.isWhole = !item.isWhole; } };
    show(heading, cut(title));
    show(clock, time);
    show(detail, cut(status), tone || "dim");
    keep(buttons, [...actions, ...(isLong ? [unfold] : [])].map((action, key) => ({ key, action })), () => element("button"), (button, { action }) => {
      show(button, action.label);
      button.toggleAttribute("data-gives-order", Boolean(action.order));
      Object.assign(button, { ariaLabel: `${action.label}: ${title.slice(0, LONG_TEXT)}`, onclick: () => act(action) });
    });
    keep(strip, outcomes.map((outcome, key) => ({ key, outcome })), () => element("i"), (mark, { outcome }) => {
      Object.assign(mark, { className: outcome, title: outcome });
    });
  });
}
