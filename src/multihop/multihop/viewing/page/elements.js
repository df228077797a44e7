// Text goes into a page only as text.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function describe(list, facts) {
  list.replaceChildren(...Object.entries(facts).flatMap(([key, value]) => [element("dt", {}, key), element("dd", {}, value)]));
}

function legendEntry(name, colour, className = "") {
  return element("li", {}, element("i", { className, style: `background: ${colour}` }), name);
}
