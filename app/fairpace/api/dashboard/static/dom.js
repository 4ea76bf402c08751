// Elements are built, never parsed from strings, so a campaign's name can only ever be text.

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child !== null && child !== undefined));
  return node;
}

export const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function replace(old, child) {
  const hadFocus = old === document.activeElement;
  old.replaceWith(child);
  if (hadFocus) child.focus();
}

// Leaves equal children in place, so that an update keeps the reader's selection and focus.
export function update(parent, children) {
  children.forEach((child, index) => {
    const old = parent.children[index];
    if (!old) parent.append(child);
    else if (old.isEqualNode(child)) return;
    else if (old !== document.activeElement && old.contains(document.activeElement) && old.tagName === child.tagName) update(old, [...child.children]);
    else replace(old, child);
  });
  while (parent.children.length > children.length) parent.lastElementChild.remove();
}
