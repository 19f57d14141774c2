// Tells of the node or link under the pointer or the focus, and puts the numbers of its ports on the links.

import { isDragging } from './moves.js';

const gap = 14;
let subject = null, pointer = null;

function svgElement(name, attributes, ...content) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...content);
  return element;
}

// Both ends of a link; a switch's own end of each of its links.
function portsOf(element) {
  const ends = each => JSON.parse(each.dataset.ports);
  if (element.dataset.ports) return ends(element);
  return [...document.querySelectorAll('.link')].flatMap(ends).filter(end => end.node === element.dataset.key);
}

// Call after each new picture too, since rates change and nodes go.
export function showTip() {
  const tip = document.getElementById('tip'), isShown = subject?.isConnected && !isDragging();
  const tags = (isShown ? portsOf(subject) : []).map(({ port, x, y }) => svgElement(
    'g', { transform: `translate(${x} ${y})` }, svgElement('circle', { r: 10 }), svgElement('text', {}, port)));
  document.querySelector('.ports')?.replaceChildren(...tags);
  tip.textContent = isShown ? subject.getAttribute('aria-description') : '';
  if (!isShown) return;

  // Beside all that it explains, so that it hides no port.
  const isNode = subject.matches('.node');
  const boxes = isNode ? [subject, ...tags].map(each => each.getBoundingClientRect()) : [pointer];
  const left = Math.min(...boxes.map(box => box.left)), right = Math.max(...boxes.map(box => box.right));
  const x = right + gap + tip.offsetWidth < innerWidth ? right + gap : left - gap - tip.offsetWidth;
  const y = Math.min(boxes[0].top + (isNode ? 0 : gap), innerHeight - tip.offsetHeight - gap);
  tip.style.translate = `${Math.round(Math.max(0, x))}px ${Math.round(y)}px`;
}

function choose(element) {
  if (element || subject) {
    subject = element;
    showTip();
  }
}

document.addEventListener('pointermove', event => {
  pointer = new DOMRect(event.clientX, event.clientY);
  choose(event.pointerType === 'touch' ? null : event.target.closest?.('[aria-description]'));
});
document.documentElement.addEventListener('pointerleave', () => choose(null));
document.addEventListener('focusin', event => event.target.matches('.node:focus-visible') && choose(event.target));
document.addEventListener('focusout', event => event.target === subject && choose(null));
document.addEventListener('keydown', event => event.key === 'Escape' && choose(null));
