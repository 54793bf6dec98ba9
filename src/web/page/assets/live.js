/* global addEventListener, document, history, location */
const POLL_MS = 2000;
const GIVE_UP_MS = 5000;

const main = document.querySelector('main');
const banner = document.getElementById('disconnected');
const connection = document.getElementById('connection');
const pause = document.getElementById('pause');

let updatedAt = Date.now();
let isConnected = true;
let isPaused = false;
let isPressed = false;

/** Keeps the reader's focus, and place in whatever scrolls. */
function swap(markup) {
  const focused = main.contains(document.activeElement) ? selectorOf(document.activeElement) : null;
  const places = [document.scrollingElement, ...main.querySelectorAll('[id]')]
    .filter(({ scrollLeft, scrollTop }) => scrollLeft + scrollTop > 0)
    .map(({ id, scrollLeft, scrollTop }) => ({ id, scrollLeft, scrollTop }));
  main.innerHTML = markup;
  for (const { id, scrollLeft, scrollTop } of places) {
    (id ? document.getElementById(id) : document.scrollingElement)?.scrollTo(scrollLeft, scrollTop);
  }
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

/** @param isChosen The reader has asked for it, so it is shown even while the page is paused. */
async function refresh(isChosen = false) {
  const { search } = location;
  try {
    const signal = AbortSignal.timeout(GIVE_UP_MS);
    const reply = await fetch(`/page/content${search}`, { signal, redirect: 'error' });
    const markup = await reply.text();
    // A proxy may answer in the server's place, with an error or a form to sign in.
    isConnected = reply.ok && markup.startsWith('<section id="summary"');
    if (!isConnected || search !== location.search) return;
    // A click needs the same element under the pointer when it goes down and when it comes up.
    if (!isChosen && (isPaused || isPressed)) return;
    swap(markup);
    updatedAt = Date.now();
  } catch {
    isConnected = false;
  }
}

async function showChoice() {
  await refresh(true);
  showState();
  document.getElementById(location.hash.slice(1))?.scrollIntoView({ block: 'nearest' });
}

/** Follows a link without loading the page again, which would end a pause. */
function follow(click) {
  const link = click.target.closest('a');
  if (!link || click.ctrlKey || click.metaKey || click.shiftKey || click.altKey) return;
  click.preventDefault();
  history.pushState(null, '', link.href);
  void showChoice();
}

async function poll() {
  // A tab that nobody is looking at costs the worker nothing.
  if (!isPaused && !document.hidden) await refresh();
  showState();
  setTimeout(poll, POLL_MS);
}

main.addEventListener('click', follow);
addEventListener('popstate', showChoice);
addEventListener('pointerdown', () => (isPressed = true));
for (const type of ['pointerup', 'pointercancel', 'contextmenu', 'blur']) {
  addEventListener(type, () => setTimeout(() => (isPressed = false)));
}
pause.hidden = false;
pause.addEventListener('click', () => {
  isPaused = !isPaused;
  showState();
});
showState();
setTimeout(poll, POLL_MS);
