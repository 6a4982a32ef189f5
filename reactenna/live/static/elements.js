export const byId = (id) => document.getElementById(id);
export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#777777"];

// Children that are strings become text, and never markup.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// What the user is typing or sliding is not overwritten.
export function fill(input, value) {
  if (!input.isBeingEdited) input.value = value;
}
for (const [type, state] of [["input", true], ["change", false], ["focusout", false]]) {
  document.addEventListener(type, (event) => (event.target.isBeingEdited = state), true);
}
