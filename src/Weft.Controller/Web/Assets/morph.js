// Makes the page look like a newer copy of itself, and touches only what differs. So focus, scrolling, a selection,
// an animation and what the user has typed all outlast an update.

// The browser or our other scripts set these; the server's copy says nothing of them.
const ownAttributes = new Set(['open', 'style', 'aria-invalid', 'aria-errormessage', 'aria-busy']);

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  } else if (!old.hasAttribute('data-own') && !old.isEqualNode(fresh)) {
    morphAttributes(old, fresh);
    morphChildren(old, fresh);
  }
}

function morphAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !ownAttributes.has(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && !ownAttributes.has(name)) old.setAttribute(name, value);
  }
}

// An element with a key stays the same element wherever it moves. The others pair up in order.
const keyOf = node => node.nodeName + '#' + (node.getAttribute?.('id') ?? node.getAttribute?.('data-key')
  ?? (node.nodeName === 'OPTION' ? node.value : ''));

function morphChildren(old, fresh) {
  const spare = new Map();
  for (const child of [...old.childNodes].reverse()) {
    const key = keyOf(child);
    (spare.get(key) ?? spare.set(key, []).get(key)).push(child);
  }

  const pairs = [...fresh.childNodes].map(child => [spare.get(keyOf(child))?.pop(), child]);
  for (const gone of [...spare.values()].flat()) gone.remove();

  let next = old.firstChild;
  for (const [kept, child] of pairs) {
    if (kept && kept === next) next = next.nextSibling;
    else old.insertBefore(kept ?? child, next);
    if (kept) morph(kept, child);
  }
}
