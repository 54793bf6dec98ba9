/** The part of Elasticsearch's REST API that Trackside and its tests use, from its documentation. */
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { allowOnly, ApiError, illegal } from './api-error.js';
import { bulk } from './bulk.js';
import { valuesOf } from './mappings.js';
import { createTemplates, overlap } from './templates.js';

const MEDIA_TYPE = /^application\/(vnd\.elasticsearch\+)?(json|x-ndjson)(;|$)/;
const BAD_INDEX_NAME = /[A-Z\\/*?"<>| ,#:]|^[-_+]|^\.\.?$/;

export function createStandIn() {
  const templates = createTemplates();
  const indices = new Map();
  const matching = (pattern) => [...indices].filter(([name]) => overlap(pattern, name));

  function indexNamed(name) {
    if (indices.has(name)) return indices.get(name);
    if (BAD_INDEX_NAME.test(name) || Buffer.byteLength(name) > 255) {
      throw new ApiError(400, 'invalid_index_name_exception', `Invalid index name [${name}]`);
    }
    const { template, data_stream: isStream } = templates.forIndex(name) ?? {};
    if (isStream) throw illegal('only write ops with a @timestamp are allowed in data streams');
    indices.set(name, { mappings: template?.mappings ?? {}, documents: new Map(), visible: [] });
    return indices.get(name);
  }

  function refresh(pattern) {
    for (const [_index, index] of matching(pattern)) {
      index.visible = [...index.documents].map(([_id, { _source }]) => ({ _index, _id, _source }));
    }
    return { _shards: { failed: 0 } };
  }

  function search(pattern, request) {
    allowOnly(request, ['query', 'size', 'track_total_hits'], 'search');
    const { query = { match_all: {} }, size = 10 } = request;
    if (size > 10_000) throw illegal('Result window is too large');
    const hits = matching(pattern).flatMap(([, { visible, mappings }]) =>
      visible.filter(({ _source }) => matches(query, _source, mappings)),
    );
    return { hits: { total: { value: hits.length, relation: 'eq' }, hits: hits.slice(0, size) } };
  }

  const routes = {
    'GET /': () => ({ version: { number: '8.19.0' }, tagline: 'You Know, for Search' }),
    'POST /_bulk': (_, body) => bulk(body, indexNamed),
    'GET /_index_template/NAME': (name) => templates.get(name),
    'PUT /_index_template/NAME': (name, body, query) =>
      templates.put(name, JSON.parse(body), query.get('create') === 'true'),
    'DELETE /_index_template/NAME': (name) => templates.delete(name),
    'GET /NAME/_refresh': refresh,
    'POST /NAME/_refresh': refresh,
    'POST /NAME/_search': (pattern, body) => search(pattern, JSON.parse(body)),
    'GET /NAME/_mapping': (pattern) =>
      Object.fromEntries(matching(pattern).map(([name, { mappings }]) => [name, { mappings }])),
    'DELETE /NAME': (name) => ({ acknowledged: indices.delete(name) }),
  };

  function answer({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url, 'http://stand-in');
    const [name = ''] = /(?<=\/)[^_/][^/]*/.exec(pathname) ?? [];
    const route = routes[`${method} ${pathname.replace(/\/[^_/][^/]*/, '/NAME')}`];
    if (!route) throw illegal(`no handler found for uri [${url}] and method [${method}]`);
    allowOnly(Object.fromEntries(searchParams), ['create'], `request [${pathname}]`);
    if (body !== '' && !MEDIA_TYPE.test(headers['content-type'])) {
      throw new ApiError(406, 'media_type_header_exception', 'Content-Type is not supported');
    }
    return route(decodeURIComponent(name), body, searchParams);
  }

  return createServer(async (request, response) => {
    let [status, reply] = [200, undefined];
    try {
      reply = answer(request, await text(request));
    } catch (thrown) {
      const { error = { type: 'exception', reason: thrown.message } } = thrown;
      status = thrown.status ?? 400;
      reply = { error: { root_cause: [error], ...error }, status };
    }
    const headers = { 'content-type': 'application/json', 'x-elastic-product': 'Elasticsearch' };
    response.writeHead(status, headers).end(JSON.stringify(reply));
  });
}

/** `match_all`, `exists` and `match`. A field that is not mapped is never found. */
function matches(query, document, { properties = {} }) {
  allowOnly(query, ['match_all', 'exists', 'match'], 'query');
  if (query.match_all) return true;
  const [name, sought] = query.exists ? [query.exists.field] : Object.entries(query.match)[0];
  const values = properties[name] ? valuesOf(document[name]) : [];
  if (query.exists) return values.length > 0;
  const terms = (value) =>
    properties[name].type === 'text' ? value.toLowerCase().split(/\W+/) : [value];
  return values.flatMap(terms).some((term) => terms(sought).includes(term));
}
