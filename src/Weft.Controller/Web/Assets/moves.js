// Lets nodes be dragged. The browser keeps their places and sends them with each request, and the controller draws the
// links to fit. Until that picture comes, the node is only shifted.

const storageKey = 'moves', longestHeader = 12000, leastDrag = 4, keyStep = 12;
let drag = null, hasDragged = false;

// Several tabs share the storage, so it is read anew each time.
export const movesHeader = () => localStorage.getItem(storageKey) ?? '';

export const isDragging = () => drag?.view !== undefined;

const pointOf = text => text.split(',').map(Number);

function change(edit) {
  const moves = new URLSearchParams(movesHeader());
  edit(moves);
  while (`${moves}`.length > longestHeader) moves.delete(moves.keys().next().value);
  localStorage.setItem(storageKey, moves);
  showMoves();
  document.dispatchEvent(new Event('moved'));
}

// The latest comes last, so the oldest is the one to be forgotten.
function put(key, x, y) {
  change(moves => {
    moves.delete(key);
    moves.append(key, `${Math.round(x)},${Math.round(y)}`);
  });
}

function placeOf(element, moves = new URLSearchParams(movesHeader())) {
  return pointOf(moves.get(element.dataset.move) ?? element.dataset.at);
}

export function nudge(element, [wayX, wayY]) {
  const [x, y] = placeOf(element);
  put(element.dataset.move, x + keyStep * wayX, y + keyStep * wayY);
}

// Call after each new picture.
export function showMoves() {
  const moves = new URLSearchParams(movesHeader());
  for (const element of document.querySelectorAll('[data-move]')) {
    const [x, y] = placeOf(element, moves), [drawnX, drawnY] = pointOf(element.dataset.at);
    const shift = Math.hypot(x - drawnX, y - drawnY) >= 1 ? `${x - drawnX}px ${y - drawnY}px` : '';
    if (shift || element.style.translate) element.style.translate = shift;
  }
  // The picture grows to hold a node that leaves it, but not under the pointer.
  if (isDragging()) drag.svg.setAttribute('viewBox', drag.view);
}

function pointerIn(svg, event) {
  const edge = svg.parentNode.getBoundingClientRect();
  const x = Math.min(Math.max(event.clientX, edge.left), edge.right);
  const y = Math.min(Math.max(event.clientY, edge.top), edge.bottom);
  return new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
}

document.addEventListener('pointerdown', event => {
  const element = event.button === 0 && event.target.closest('[data-move]');
  hasDragged = false;
  if (!element) return;
  const svg = element.ownerSVGElement, [x, y] = placeOf(element), grip = pointerIn(svg, event);
  drag = { svg, key: element.dataset.move, start: event, offset: [x - grip.x, y - grip.y] };
});

document.addEventListener('pointermove', event => {
  if (drag === null) {
    if (event.buttons === 1 && event.pointerType === 'mouse') {
      event.target.closest?.('.canvas')?.scrollBy(-event.movementX, -event.movementY);
    }
  } else if (isDragging() || Math.hypot(event.x - drag.start.x, event.y - drag.start.y) >= leastDrag) {
    drag.view ??= drag.svg.getAttribute('viewBox');
    const { x, y } = pointerIn(drag.svg, event);
    put(drag.key, x + drag.offset[0], y + drag.offset[1]);
  }
});

for (const type of ['pointerup', 'pointercancel']) {
  document.addEventListener(type, () => {
    hasDragged = isDragging();
    drag = null;
    if (hasDragged) document.dispatchEvent(new Event('moved'));
  });
}

// A node is also a link, which a drag must neither follow nor carry off.
document.addEventListener('dragstart', event => drag && event.preventDefault());
document.addEventListener('click', event => {
  if (hasDragged && event.detail > 0) {
    event.preventDefault();
    event.stopPropagation();
  } else if (event.target.closest('[data-reset]')) {
    change(moves => document.querySelectorAll('[data-move]').forEach(each => moves.delete(each.dataset.move)));
  }
}, { capture: true });
