import { once } from 'node:events';
import { createServer } from 'node:http';

/**
 * Serves feeds on loopback. `rounds` gives objects of each feed's bytes by its name. A round gives
 * way to the next once every feed of it has been fetched, as far as `showUpTo` allows.
 */
export async function serveRounds(rounds) {
  const iterator = rounds[Symbol.iterator]();
  let current = iterator.next().value;
  let [index, lastAllowed] = [0, 0];
  const names = Object.keys(current);
  const fetched = new Set();

  function advance() {
    if (fetched.size < names.length || index >= lastAllowed) return;
    const { done, value } = iterator.next();
    if (done) return;
    [current, index] = [value, index + 1];
    fetched.clear();
  }

  const server = createServer((request, response) => {
    advance();
    const [name, etag] = [request.url.slice(1), `"${index}"`];
    if (request.headers['if-none-match'] === etag) response.writeHead(304).end();
    else response.writeHead(200, { etag }).end(current[name]);
    fetched.add(name);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    args: names.flatMap((name) => ['--feed', `${name}=${url}/${name}`]),
    /** Takes the index of a round. */
    showUpTo: (last) => void (lastAllowed = last),
    close: () => server.close().closeAllConnections(),
  };
}
