/* global document, location */
const POLL_MS = 2000;
const GIVE_UP_MS = 5000;

const main = document.querySelector('main');
const banner = document.getElementById('disconnected');
const connection = document.getElementById('connection');
const pause = document.getElementById('pause');

let updatedAt = Date.now();
let isConnected = true;
let isPaused = false;

/** Keeps the reader's focus and place in the list of events. */
function swap(markup) {
  const focused = main.contains(document.activeElement) ? selectorOf(document.activeElement) : null;
  const scrolled = document.getElementById('event-list')?.scrollTop ?? 0;
  const { scrollLeft, scrollTop } = document.scrollingElement;
  main.innerHTML = markup;
  document.scrollingElement.scrollTo(scrollLeft, scrollTop);
  document.getElementById('event-list')?.scrollTo(0, scrolled);
  if (focused) main.querySelector(focused)?.focus({ preventScroll: true });
}

function selectorOf(element) {
  if (element.id) return `#${element.id}`;
  const within = element.closest('nav')?.getAttribute('aria-label');
  const scope = within ? `nav[aria-label="${within}"]` : `#${element.closest('section').id}`;
  // The server percent-encodes links, so they hold no quote or backslash.
  return `${scope} [href="${element.getAttribute('href')}"]`;
}

function showState() {
  const seconds = Math.floor((Date.now() - updatedAt) / 1000);
  const age = seconds < 120 ? `${seconds} s` : `${Math.floor(seconds / 60)} min`;
  let [tone, text] = isConnected ? ['good', 'Live'] : ['bad', 'Disconnected'];
  if (isPaused) [tone, text] = ['warn', `Paused, ${age} old`];
  connection.className = `status ${tone}`;
  connection.textContent = text;
  pause.textContent = isPaused ? 'Resume' : 'Pause';
  banner.hidden = isConnected || isPaused;
  document.getElementById('age').textContent = age;
}

async function refresh() {
  try {
    const signal = AbortSignal.timeout(GIVE_UP_MS);
    const reply = await fetch(`/page/content${location.search}`, { signal, redirect: 'error' });
    const markup = await reply.text();
    // A proxy may answer in the server's place, with an error or a form to sign in.
    isConnected = reply.ok && markup.startsWith('<section id="summary"');
    if (!isConnected || isPaused) return;
    swap(markup);
    updatedAt = Date.now();
  } catch {
    isConnected = false;
  }
}

async function poll() {
  // A tab that nobody is looking at costs the worker nothing.
  if (!isPaused && !document.hidden) await refresh();
  showState();
  setTimeout(poll, POLL_MS);
}

pause.hidden = false;
pause.addEventListener('click', () => {
  isPaused = !isPaused;
  showState();
});
showState();
setTimeout(poll, POLL_MS);
