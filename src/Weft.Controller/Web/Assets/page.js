// The controller draws the page, and all that the page shows follows from its address. This script fetches it again
// and again, and turns forms and buttons into calls of the REST API.

import { morph } from './morph.js';
import { movesHeader, showMoves } from './moves.js';
import { showTip } from './tips.js';
import './picture.js';

const pauseMs = 400, eagerPauseMs = 100, eagerMs = 2500, patienceMs = 5000, noticeMs = 8000;
const parser = new DOMParser();
const markup = globalThis.trustedTypes?.createPolicy('page', { createHTML: text => text });
const root = document.documentElement;
let newest = 0, timer, noticeTimer, paused = false, eagerUntil = 0, isRedrawing = false, isStale = false;

function request(address, { headers, token = localStorage.getItem('token') ?? '', ...options } = {}) {
  return fetch(address, { ...options, headers: { ...headers, Authorization: `Bearer ${encodeURIComponent(token)}` } });
}

// A cookie would also go to every other server on this machine. Storage belongs to this port alone, and the browser
// sends it nowhere by itself. Any site can open an address, so a wrong token must not replace a right one.
async function signIn(token) {
  const isRight = await request('/', { token }).then(response => response.ok, () => false);
  if (isRight) localStorage.setItem('token', token);
  await refresh();
  if (root.dataset.state === 'locked') notify('That is not this controller’s token.');
}

function showState(state) {
  root.dataset.state = state;
  const button = document.getElementById('live');
  const text = { live: 'Live', paused: 'Paused', lost: 'No connection', locked: 'Locked' }[state];
  if (button.textContent !== text) button.textContent = text;
}

async function refresh() {
  const mine = ++newest, began = performance.now();
  clearTimeout(timer);
  try {
    const response = await request(
      location.href, { headers: { 'Weft-Moves': movesHeader() }, signal: AbortSignal.timeout(patienceMs) });
    const text = await response.text();
    if (mine !== newest) return;
    const fresh = parser.parseFromString(markup?.createHTML(text) ?? text, 'text/html');
    if (!fresh.getElementById('view')) throw new Error(`The controller answered ${response.status}.`);
    const hadFocus = document.activeElement !== document.body;
    morph(document.body, fresh.body);
    showMoves();
    showTip();
    if (document.title !== fresh.title) document.title = fresh.title;
    if (hadFocus && document.activeElement === document.body) focusView();
    showState(response.status === 401 ? 'locked' : paused ? 'paused' : 'live');
  } catch {
    if (mine !== newest) return;
    showState('lost');
  }
  // A view that is slow to draw is asked for less often, which leaves the controller its time. But a user who has just
  // changed something is waiting to see what follows.
  const now = performance.now();
  const pause = now < eagerUntil ? eagerPauseMs : Math.min(Math.max(pauseMs, 2 * (now - began)), patienceMs);
  if (!paused && !document.hidden) timer = setTimeout(refresh, pause);
}

// One request at a time, however fast a node is dragged.
async function redraw() {
  isStale = true;
  if (isRedrawing) return;
  for (isRedrawing = true; isStale;) {
    isStale = false;
    await refresh();
  }
  isRedrawing = false;
}

// What had the focus is gone. Without this, the next Tab would start from the top of the page.
function focusView() {
  (document.querySelector('[data-landing]') ?? document.querySelector('main')).focus({ preventScroll: true });
}

function go(address) {
  if (new URL(address, location).href !== location.href) history.pushState(null, '', address);
  return refresh();
}

function notify(text) {
  const notice = document.getElementById('notice');
  notice.textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.textContent = '', noticeMs);
}

// Gives null, or what the API found wrong.
async function call(source, body) {
  const [method, path] = source.dataset.call.split(' ');
  source.setAttribute('aria-busy', 'true');
  try {
    const response = await request(path, { method, body, headers: body ? { 'Content-Type': 'application/json' } : {} });
    if (!response.ok) {
      const problem = await response.json().catch(() => ({}));
      return { error: `The controller answered ${response.status}.`, ...problem };
    }
    eagerUntil = performance.now() + eagerMs;
    const then = source.dataset.then?.replace(/{(\w+)}/g, (_, name) => encodeURIComponent(JSON.parse(body)[name]));
    await (then ? go(then) : refresh());
    return null;
  } catch {
    return { error: 'The controller does not answer.' };
  } finally {
    source.removeAttribute('aria-busy');
  }
}

// An empty field is left out. What is no number goes as text, for the API to say what is wrong with it.
function valueOf(field) {
  if (field.type === 'checkbox') return field.checked;
  const text = field.value.trim();
  if (text === '') return undefined;
  if (field.dataset.kind === 'list') return text.split(/[\s,]+/).filter(Boolean);
  return field.dataset.kind === 'number' && Number.isFinite(Number(text)) ? Number(text) : text;
}

// A form that would mean "everything" if it were empty needs one of some fields, or a tick in its box for that.
function lacksScope(form) {
  const box = form.querySelector('[data-unless]');
  if (!box || box.checked || box.dataset.unless.split(' ').some(name => valueOf(form.elements[name]))) return false;
  form.querySelector('.problem').textContent = box.dataset.problem;
  box.closest('details')?.setAttribute('open', '');
  return true;
}

async function submit(form) {
  if (lacksScope(form)) return;
  const fields = [...form.elements].filter(field => field.name);
  const values = Object.fromEntries(fields.map(field => [field.name, valueOf(field)]));
  const problem = await call(form, JSON.stringify({ ...JSON.parse(form.dataset.body ?? '{}'), ...values }));
  const message = form.querySelector('.problem');
  message.textContent = problem?.error ?? '';
  for (const field of fields) {
    if (field.name === problem?.field?.split(/[.[]/)[0]) {
      field.setAttribute('aria-invalid', 'true');
      field.setAttribute('aria-errormessage', message.id);
      const label = field.closest('label')?.querySelector('span')?.textContent;
      if (label) message.textContent = problem.error.replace(`${field.name}:`, () => `${label}:`);
      field.closest('details')?.setAttribute('open', '');
      field.focus();
    } else {
      field.removeAttribute('aria-invalid');
    }
  }
  if (!problem) form.reset();
}

function search(form) {
  const address = new URL(location);
  for (const [name, value] of new FormData(form)) {
    if (value) address.searchParams.set(name, value);
    else address.searchParams.delete(name);
  }
  history.replaceState(null, '', address);
  refresh();
}

document.addEventListener('submit', event => {
  const form = event.target;
  event.preventDefault();
  if (form.id === 'sign-in') {
    signIn(form.elements.token.value.trim().split('token=').pop());
  } else if (!form.dataset.call) {
    search(form);
  } else if (!form.hasAttribute('aria-busy')) {
    submit(form);
  }
});

document.addEventListener('input', event => {
  if (event.target.form?.getAttribute('role') === 'search') search(event.target.form);
});

document.addEventListener('click', async event => {
  const target = event.target.closest('a, button');
  if (!target || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  if (target.id === 'live') {
    paused = !paused;
    refresh();
  } else if (target.dataset.call) {
    event.preventDefault();
    if (target.hasAttribute('aria-busy')) return;
    const problem = await call(target, target.dataset.body);
    if (problem) notify(problem.error);
  } else if (target.getAttribute('href')?.startsWith('/')) {
    event.preventDefault();
    go(target.getAttribute('href'));
  }
});

document.addEventListener('keydown', event => {
  if (event.key === 'Escape' && !event.target.closest('input, select')) {
    document.querySelector('[data-escape]')?.click();
  }
});

document.addEventListener('visibilitychange', () => document.hidden || paused || refresh());
document.addEventListener('moved', redraw);
addEventListener('popstate', refresh);

const address = new URL(location), given = address.searchParams.get('token');
address.searchParams.delete('token');
history.replaceState(null, '', address);
if (given === null) refresh();
else signIn(given);
