// Keys and zoom for the picture of the network. It is one stop for Tab; the arrows move within it.

import { nudge } from './moves.js';

const ways = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const zoomKeys = { '+': 'in', '=': 'in', '-': 'out', '0': 'fit' };
const zoomStep = 1.4, mostZoom = 12;

function centre(element) {
  const box = (element.querySelector('rect, circle') ?? element).getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
}

// The nearest one ahead, where a step aside counts more than a step forward.
function nearest(from, [wayX, wayY], others) {
  const [x, y] = centre(from);
  let best, least = Infinity;
  for (const other of others) {
    const [otherX, otherY] = centre(other);
    const ahead = (otherX - x) * wayX + (otherY - y) * wayY;
    const cost = ahead + 2.5 * Math.abs((otherX - x) * wayY - (otherY - y) * wayX);
    if (ahead > 2 && cost < least) [best, least] = [other, cost];
  }
  return best;
}

function zoom(canvas, how) {
  const before = Number(canvas.style.getPropertyValue('--zoom') || 1);
  const after = { in: Math.min(before * zoomStep, mostZoom), out: Math.max(before / zoomStep, 1), fit: 1 }[how];
  const keep = (scrolled, size) => (scrolled + size / 2) * after / before - size / 2;
  const place = [keep(canvas.scrollLeft, canvas.clientWidth), keep(canvas.scrollTop, canvas.clientHeight)];
  canvas.style.setProperty('--zoom', after);
  canvas.scrollTo(...place);
}

document.addEventListener('keydown', event => {
  const canvas = event.target.closest('.canvas');
  if (!canvas || event.ctrlKey || event.metaKey || event.altKey) return;
  const nodes = [...canvas.querySelectorAll('a.node')];
  if (event.key in ways && event.shiftKey && event.target.dataset.move) {
    nudge(event.target, ways[event.key]);
  } else if (event.key in ways) {
    const next = event.target === canvas
      ? canvas.querySelector('a.node.selected') ?? nodes[0]
      : nearest(event.target, ways[event.key], nodes);
    next?.focus();
  } else if (event.key in zoomKeys) {
    zoom(canvas, zoomKeys[event.key]);
  } else {
    return;
  }
  event.preventDefault();
});

document.addEventListener('click', event => {
  const button = event.target.closest('[data-zoom]');
  if (button) zoom(button.closest('.picture').querySelector('.canvas'), button.dataset.zoom);
});
